# The same factorisation, compiled once more for processors on which a block fills one register.

include "lu.pyx"
