"""Prints the numbers of a file that pass a named test, by GMP. Usage: named.py METHOD BASE FILE"""

import sys

from gmpy2 import bit_scan1, jacobi, mpz, powmod


def passes(method: str, a: mpz, n: mpz) -> bool:
    if method == "fermat":
        return powmod(a, n - 1, n) == 1
    if method == "solovay-strassen":
        return jacobi(a, n) != 0 and powmod(a, n // 2, n) == jacobi(a, n) % n
    twos = bit_scan1(n - 1)
    x = powmod(a, n >> twos, n)
    return x == 1 or any(powmod(x, 1 << r, n) == n - 1 for r in range(twos))


with open(sys.argv[3]) as lines:
    sys.stdout.writelines(line for line in lines if passes(sys.argv[1], mpz(sys.argv[2]), mpz(line)))
