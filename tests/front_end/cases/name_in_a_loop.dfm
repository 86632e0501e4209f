random flag: bool = uniform;
for i in 1..3 {
    node twice = flag; //~ E0116
}
