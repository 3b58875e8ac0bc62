function mpc = ybus4
% Four buses with round admittances and no load, for building Ybus by hand.
% Figures: a classroom example of the admittance matrix, with y12 = 2 - j4, y13 = 1 - j4, y23 = 2 - j5, y34 = 2 - j3.

mpc.version = '2';
mpc.baseMVA = 100;

mpc.bus = [
%   bus_i  type  Pd  Qd  Gs  Bs  area  Vm  Va  baseKV  zone  Vmax  Vmin
        1     3   0   0   0  10     1   1   0       0     1   Inf     0;
        2     1   0   0   0  20     1   1   0       0     1   Inf     0;
        3     1   0   0   0  30     1   1   0       0     1   Inf     0;
        4     1   0   0   0  40     1   1   0       0     1   Inf     0;
];

mpc.gen = [
%   bus  Pg  Qg  Qmax  Qmin  Vg  mBase  status  Pmax  Pmin
      1   0   0   Inf  -Inf   1    100       1   Inf     0;
];

mpc.branch = [
%   fbus  tbus                     r                    x  b  rateA  rateB  rateC  ratio  angle  status  angmin  angmax
       1     2                   0.1                  0.2  0      0      0      0      0      0       1    -360     360;
       1     3  0.058823529411764705  0.23529411764705882  0      0      0      0      0      0       1    -360     360;
       2     3   0.06896551724137931   0.1724137931034483  0      0      0      0      0      0       1    -360     360;
       3     4   0.15384615384615385  0.23076923076923078  0      0      0      0      0      0       1    -360     360;
];
