function mpc = two_generators
% Two generators of equal cost, one at the load and one behind a lossy line.
% Figures: a classroom example of dispatch with losses.
% The example gives the loss as 0.0002 P1^2 MW. This line loses 0.0002 (P1^2 + Q1^2) MW, and the set point of
% generator 2 makes Q1 zero at the least-cost dispatch.

mpc.version = '2';
mpc.baseMVA = 100;

mpc.bus = [
%   bus_i  type   Pd  Qd  Gs  Bs  area        Vm  Va  baseKV  zone  Vmax  Vmin
        1     3    0   0   0   0     1         1   0       0     1   Inf     0;
        2     2  500   0   0   0     1  0.980676   0       0     1   Inf     0;
];

mpc.gen = [
%   bus   Pg  Qg  Qmax  Qmin        Vg  mBase  status  Pmax  Pmin
      1  250   0   Inf  -Inf         1    100       1   400     0;
      2  250   0   Inf  -Inf  0.980676    100       1   400     0;
];

mpc.branch = [
%   fbus  tbus     r    x  b  rateA  rateB  rateC  ratio  angle  status  angmin  angmax
       1     2  0.02  0.1  0      0      0      0      0      0       1    -360     360;
];

mpc.gencost = [
%   model  startup  shutdown  n
        2        0         0  3  0.002  7  400;
        2        0         0  3  0.002  7  400;
];
