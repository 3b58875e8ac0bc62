function mpc = psat3_meshed
% The three buses of psat3, with a third line that closes the loop.
% Figures: a worked example for PSAT, Federico Milano's Power System Analysis Toolbox.

mpc.version = '2';
mpc.baseMVA = 100;

mpc.bus = [
%   bus_i  type   Pd  Qd  Gs  Bs  area  Vm  Va  baseKV  zone  Vmax  Vmin
        1     3    0   0   0   0     1   1   0     400     1   1.1   0.9;
        2     2    0   0   0   0     1   1   0     400     1   1.1   0.9;
        3     1  100  60   0   0     1   1   0     400     1   1.1   0.9;
];

mpc.gen = [
%   bus  Pg  Qg  Qmax  Qmin  Vg  mBase  status  Pmax  Pmin
      1   0   0   Inf  -Inf   1    100       1   Inf     0;
      2  80   0   Inf  -Inf   1    100       1   Inf     0;
];

mpc.branch = [
%   fbus  tbus     r    x      b  rateA  rateB  rateC  ratio  angle  status  angmin  angmax
       1     2  0.01  0.1  0.001      0      0      0      0      0       1    -360     360;
       1     3  0.01  0.1  0.001      0      0      0      0      0       1    -360     360;
       3     2  0.01  0.1  0.001      0      0      0      0      0       1    -360     360;
];

mpc.bus_name = {
    'Bus1';
    'Bus2';
    'Bus3';
};
