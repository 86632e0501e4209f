component Parts() {
    failure A = 0.1 per step;
    failure B = 0.1 per step;
    failure Modes = { stuck: 0.1, dead: 0.1 } per step;
    event Rate rate 1;
    event Phased rate 1 phases 2;
    event Coin prob 0.1;
    gate Gate = or(Rate);
}
instance a = Parts();
instance b = Parts();
instance c = Parts();
instance d = Parts();
ccf alone { a.A } beta 0.1; //~ E0121
ccf again { a.A, a.B } beta 1.1; //~ E0121 E0108
ccf kinds { a.Modes, a.Phased, a.Gate } beta 0.1; //~ E0121 E0121
ccf mixed { a.Rate, a.Coin } beta 0.1; //~ E0121
ccf counted { b.A, b.B } mgl [0.1, 0.2]; //~ E0122
ccf zeros { c.A, c.B } alpha [0, 0]; //~ E0109
ccf shares { d.A, d.B } phi [0.5, 0.1]; //~ E0109
