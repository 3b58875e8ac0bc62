# The same code, compiled once more for processors on which a block fills one register.

include "numeric.pyx"
