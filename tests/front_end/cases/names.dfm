type Level = { low, high, low }; //~ E0103
type Empty = { }; //~ E0110
param q = 0.1;
param loop = 2 * loop; //~ E0106
param open; //~ E0107
random R: Levl = uniform; //~ E0101
random S: Bool = uniform; //~ E0101
random T: Speed = uniform; //~ E0101
failure twice = q per step;
random twice: bool = uniform; //~ E0103
failure F of q = Q per step; //~ E0104 E0101
failure G = { ok: 0.9, dead: 0.1 } per step; //~ E0103
failure H = loop + open per step;
lag one = other by 1; //~ E0106
lag other = one by 1;
lag earlier = H by 1;
failure I of earlier = F per step; //~ E0104 E0104
event E prob q;
node V: bool;
table V(E) { _ -> true; } //~ E0104
table H(V) { _ -> ok; } //~ E0104
node W: bool; //~ E0201
node Valve: bool;
table Vavle(V) { _ -> V; } //~ E0101
random Shift: { day, any } = { day: 0.5, any: 0.5 } init any; //~ E0105
random Quoted: { day, any } = uniform init "any";
query q { top: twice(0) = anything and R(0) = anything and one(0) = anything; start: 0; }
