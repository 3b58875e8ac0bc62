function mpc = dc3
% Three buses with the slack at bus 3, for a DC power flow by hand.
% Figures: a classroom example of the DC approximation.

mpc.version = '2';
mpc.baseMVA = 100;

mpc.bus = [
%   bus_i  type   Pd  Qd  Gs  Bs  area  Vm  Va  baseKV  zone  Vmax  Vmin
        1     2    0   0   0   0     1   1   0       0     1   Inf     0;
        2     1  100   0   0   0     1   1   0       0     1   Inf     0;
        3     3    0   0   0   0     1   1   0       0     1   Inf     0;
];

mpc.gen = [
%   bus  Pg  Qg  Qmax  Qmin  Vg  mBase  status  Pmax  Pmin
      1  65   0   Inf  -Inf   1    100       1   Inf     0;
      3  35   0   Inf  -Inf   1    100       1   Inf     0;
];

mpc.branch = [
%   fbus  tbus  r     x  b  rateA  rateB  rateC  ratio  angle  status  angmin  angmax
       1     2  0   0.2  0      0      0      0      0      0       1    -360     360;
       1     3  0   0.4  0      0      0      0      0      0       1    -360     360;
       2     3  0  0.25  0      0      0      0      0      0       1    -360     360;
];
