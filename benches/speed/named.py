"""Prints the numbers in a file that pass one probable-prime test to one base, computed with GMP.

differential.rs compares this output with that of `primecheck filter -m METHOD --bases BASE`.

Usage: named.py METHOD BASE FILE

METHOD is fermat, solovay-strassen or miller-rabin. FILE holds one odd decimal number on each line.
"""

import sys

from gmpy2 import bit_scan1, jacobi, mpz, powmod


def passes(method: str, a: mpz, n: mpz) -> bool:
    """Returns whether n passes the test to base a."""
    if method == "fermat":
        return powmod(a, n - 1, n) == 1
    if method == "solovay-strassen":
        return jacobi(a, n) != 0 and powmod(a, n // 2, n) == jacobi(a, n) % n
    twos = bit_scan1(n - 1)
    x = powmod(a, n >> twos, n)
    return x == 1 or any(powmod(x, 1 << r, n) == n - 1 for r in range(twos))


with open(sys.argv[3]) as lines:
    sys.stdout.writelines(line for line in lines if passes(sys.argv[1], mpz(sys.argv[2]), mpz(line)))
