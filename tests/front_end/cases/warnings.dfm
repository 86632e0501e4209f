failure F = 0.1 per step;
failure G = 0.2 per step;
ccf both { F, G } beta 0.1; //~ W0101
node V: { closed, half, open };
table V(F, G) { //~ W0204 W0203
    ok, _ -> open;
    failed, ok -> closed;
    failed, failed -> closed;
    failed, _ -> closed; //~ W0202
    else -> half; //~ W0202
}
node Phase: { starting, running } init starting;
table Phase() { else -> running; }
random R: bool = uniform;
node Unread: bool; //~ W0201
table Unread(R) { _ -> R; }
random _kept: bool = uniform;
component Pump() {
    failure used_once = 0.1 per step;
    failure never_used = 0.1 per step; //~ W0201
}
instance a = Pump();
instance b = Pump();
constraint slow: V(t - 3) = open implies V(t) = open; //~ W0205
query q { top: V(0) = open and a.used_once(0) = ok and Phase(0) = running; start: -1; }
event A rate 1;
event Spare rate 1 dormancy 0;
event Rival rate 1;
event Trigger rate 1;
event Victim rate 1;
gate top = spare(A, Spare);
gate rival = spare(Rival, Spare);
gate forgotten = or(Victim); //~ W0301
fdep Trigger -> A, Victim;
query r { top: top; }
