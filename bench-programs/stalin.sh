#!/bin/sh
# Copies the plain-Scheme benchmarks of Debian's `stalin` package, with their data, into the folder $1.
# Of the blocks that are written per implementation it keeps those for Chez.
set -eu
target=$1
source=$(dirname "$(dpkg -L stalin | grep '/benchmarks/boyer\.sc')")
mkdir -p "$target"
for file in "$source"/*; do
    name=$(basename "$file" .gz)
    case $name in
        # This one is input to dynamic.sc, under a name that does not make it a program.
        dynamic-original.sc) gzip -cdf "$file" > "$target/dynamic-original.data" ;;
        browse.sc | dfa2.sc | fprint.sc | xhello.sc | define-application-example.sc | *-to-latex.sc) ;;
        *.sc)
            gzip -cdf "$file" | sed \
                -e '/;;; begin Stalin/,/;;; end Stalin/d' -e '/;;; begin Scheme->C/,/;;; end Scheme->C/d' \
                -e '/;;; begin Gambit-C/,/;;; end Gambit-C/d' -e '/;;; begin Bigloo/,/;;; end Bigloo/d' \
                -e '/;;; begin Chicken/,/;;; end Chicken/d' -e 's/dynamic-original\.sc/dynamic-original.data/' > "$target/$name"
            ;;
        *) if [ -f "$file" ]; then gzip -cdf "$file" > "$target/$name"; fi ;;
    esac
done
