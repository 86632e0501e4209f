random level: 0..3 = uniform;
for i in 1..3 {
    node step[i]: 0..4 = level + i; //~ E0124
    node next[i] = step[i + 1]; //~ E0101
    for j in 1..2 {
        event pump[i] prob 0.1; //~ E0103
    }
}
node wide = any(for k in 1..5: step[k] > 0); //~ E0101

component Tank(inflow: 0..1, first: 0..2) {
    node stock: 0..2 init first = stock(t - 1) + inflow; //~ E0124
}
instance a = Tank(count(level > 1), 0);
instance b = Tank(level - 1, 2); //~ E0124

random on: bool = uniform;
random switch: { off, on } = uniform;
node both = switch = on; //~ E0105
