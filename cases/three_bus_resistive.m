function mpc = three_bus_resistive
% Three buses joined by resistances alone, for following Gauss-Seidel by hand.
% Figures: a classroom example of Gauss-Seidel. The injection at bus 2 stands as a negative load.

mpc.version = '2';
mpc.baseMVA = 100;

mpc.bus = [
%   bus_i  type    Pd  Qd  Gs  Bs  area  Vm  Va  baseKV  zone  Vmax  Vmin
        1     3     0   0   0   0     1   1   0       0     1   Inf     0;
        2     1  -120   0   0   0     1   1   0       0     1   Inf     0;
        3     1   150   0   0   0     1   1   0       0     1   Inf     0;
];

mpc.gen = [
%   bus  Pg  Qg  Qmax  Qmin  Vg  mBase  status  Pmax  Pmin
      1   0   0   Inf  -Inf   1    100       1   Inf     0;
];

mpc.branch = [
%   fbus  tbus     r  x  b  rateA  rateB  rateC  ratio  angle  status  angmin  angmax
       1     2  0.25  0  0      0      0      0      0      0       1    -360     360;
       1     3   0.1  0  0      0      0      0      0      0       1    -360     360;
       2     3   0.2  0  0      0      0      0      0      0       1    -360     360;
];
