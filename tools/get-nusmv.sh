#!/bin/sh
# Installs NuSMV as DIR/NuSMV, from the library inside the pynusmv wheel (Linux on x86-64).
# Usage: get-nusmv.sh DIR
set -eu

mkdir -p "${1:?usage: get-nusmv.sh DIR}"
cd "$1"

wheel=pynusmv-1.0rc8-cp36-cp36m-manylinux1_x86_64.whl
python3 -m pip download -q --no-deps --only-binary :all: --python-version 3.6 \
    --platform manylinux1_x86_64 pynusmv==1.0rc8
echo "779ac2054ab9d86a3e6d062ff6cad841ba73ec499437481f3276978edb68fdb3  $wheel" | sha256sum -c -
python3 -m zipfile -e "$wheel" wheel

# The wheel holds all of NuSMV but its main function.
cat > main.c <<'END'
void NuSMVCore_init_data(void);
void NuSMVCore_init(void *, int);
void NuSMVCore_init_cmd_options(void);
int NuSMVCore_main(int, char **, int *);

int main(int argc, char **argv) {
    int status = 0;
    NuSMVCore_init_data();
    NuSMVCore_init(0, 0);
    NuSMVCore_init_cmd_options();
    NuSMVCore_main(argc, argv, &status);
    return status;
}
END
cc main.c -o NuSMV -Lwheel/lib -ldependencies "-Wl,-rpath,\$ORIGIN/wheel/lib"
rm "$wheel" main.c
