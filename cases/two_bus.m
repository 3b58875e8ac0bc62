function mpc = two_bus
% One load behind a reactance: two roots, and none beyond 1.78 times the load.
% Figures: a classroom example of the high and the low voltage solution.

mpc.version = '2';
mpc.baseMVA = 100;

mpc.bus = [
%   bus_i  type  Pd  Qd  Gs  Bs  area  Vm  Va  baseKV  zone  Vmax  Vmin
        1     3   0   0   0   0     1   1   0       0     1   Inf     0;
        2     1  30  20   0   0     1   1   0       0     1   Inf     0;
];

mpc.gen = [
%   bus  Pg  Qg  Qmax  Qmin  Vg  mBase  status  Pmax  Pmin
      1   0   0   Inf  -Inf   1    100       1   Inf     0;
];

mpc.branch = [
%   fbus  tbus  r    x  b  rateA  rateB  rateC  ratio  angle  status  angmin  angmax
       1     2  0  0.5  0      0      0      0      0      0       1    -360     360;
];
