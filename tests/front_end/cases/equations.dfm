type Position = { off, on };
random level: 0..3 = uniform;
random valve: Position = uniform;
random flag: bool = uniform;

node same = level = valve; //~ E0123
node plus = flag + 1; //~ E0123
node mixed = if flag then on else level; //~ E0101
node half: 0..3 = level / 2; //~ E0123
node bare = not level; //~ E0123
node untyped init 0 = level; //~ E0123
node few = clamp(level, 1); //~ E0123
node nested = flag and chance(0.5); //~ E0123
node seen = ever(flag); //~ E0123
node over: 0..3 init 0 = over(t - 1) + level; //~ E0124
node guarded: 0..3 init 0 = if guarded(t - 1) < 3 then guarded(t - 1) + 1 else 0;
node share = 12 div level; //~ E0125
node safe = if level > 0 then 12 div level else 0;
node slip = valve = onn; //~ E0102
node beyond = level = 7; //~ E0102
node future = level(t + 1); //~ E0119
node fixed = level(0); //~ E0119
node selfish = selfish(t - 1); //~ E0106
node instant: bool init false = not instant; //~ E0206
node typo = cuont(flag, flag); //~ E0101
node huge: 0..1e6 = level; //~ E0110
failure worn = 0.4 * level per step; //~ E0108
random sticky: bool = chance(if sticky(t - 1) then 0.9 else 0.1); //~ E0207
node band = if flag then low else high; //~ E0123
