/* Runs GMP and FLINT for the benchmark. peers.rs compiles this file and starts it as
 *
 *   peers TASK ARGUMENT [LIBFLINT]
 *
 * LIBFLINT is the path of FLINT's shared library. It is loaded at run time, so FLINT's headers are not needed.
 *
 * These tasks print a time in seconds, a space and an answer. Reading and converting the input are not timed.
 *
 *   gmp FILE           counts the primes in FILE with GMP's Baillie-PSW test
 *   flint FILE         counts them with FLINT's Baillie-PSW test
 *   flint-words FILE   counts them with FLINT's test for numbers below 2^64
 *   lucas-lehmer P     tests 2^P - 1 with GMP
 *   squarings FILE     times one squaring modulo the number in FILE, with GMP
 *   powers COUNT       estimates the time of COUNT modular powers of 2048 bits, with GMP
 *   peak BACKEND       times one digit product at the peak rate of the instruction that BACKEND multiplies with
 *
 * These tasks are not timed.
 *
 *   filter FILE        prints the primes in FILE, according to GMP
 *   version LIBFLINT   prints the versions of GMP and FLINT
 */
#include <dlfcn.h>
#include <gmp.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

/* From GMP 6.2 on, mpz_probab_prime_p with at most 24 rounds runs Baillie-PSW and no further Miller-Rabin rounds. */
enum { BPSW_ONLY = 24 };

/* Returns the time of the monotonic clock in seconds. */
static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec + time.tv_nsec / 1e9;
}

/* Returns `pointer`. If it is null, reports that `what` is unavailable and exits with status 2. */
static void *required(void *pointer, const char *what) {
    if (!pointer) {
        fprintf(stderr, "peers: cannot get %s\n", what);
        exit(2);
    }
    return pointer;
}

/* Returns the lines of a file, which must have no spaces in them, and stores their number in `count`. */
static char **read_lines(const char *path, size_t *count) {
    FILE *file = required(fopen(path, "r"), path);
    char **lines = NULL, *line;
    for (*count = 0; fscanf(file, "%ms", &line) == 1; lines[(*count)++] = line)
        if ((*count & (*count + 1)) == 0) lines = required(realloc(lines, (2 * *count + 2) * sizeof *lines), "memory");
    fclose(file);
    return lines;
}

/* Returns the address of the symbol `name` in FLINT's shared library, whose path is `library`. */
static void *flint_symbol(const char *library, const char *name) {
    return required(dlsym(required(dlopen(library, RTLD_NOW), library), name), name);
}

/* Counts the primes in a file with the test that `task` names, and prints the time and the count. */
static void count_primes(const char *task, const char *path, const char *library) {
    size_t count, primes = 0;
    char **lines = read_lines(path, &count);
    double start;
    if (!strcmp(task, "gmp")) {
        mpz_t *numbers = required(calloc(count, sizeof *numbers), "memory");
        for (size_t i = 0; i < count; i++) mpz_init_set_str(numbers[i], lines[i], 10);
        start = now();
        for (size_t i = 0; i < count; i++) primes += mpz_probab_prime_p(numbers[i], BPSW_ONLY) != 0;
    } else if (!strcmp(task, "flint-words")) {
        int (*is_prime)(uint64_t) = flint_symbol(library, "n_is_prime");
        uint64_t *numbers = required(calloc(count, sizeof *numbers), "memory");
        for (size_t i = 0; i < count; i++) numbers[i] = strtoull(lines[i], NULL, 10);
        start = now();
        for (size_t i = 0; i < count; i++) primes += is_prime(numbers[i]);
    } else {
        int (*parse)(long *, const char *, int) = flint_symbol(library, "fmpz_set_str");
        int (*is_prime)(const long *) = flint_symbol(library, "fmpz_is_probabprime_BPSW");
        long *numbers = required(calloc(count, sizeof *numbers), "memory");
        for (size_t i = 0; i < count; i++) parse(numbers + i, lines[i], 10);
        start = now();
        for (size_t i = 0; i < count; i++) primes += is_prime(numbers + i);
    }
    printf("%.9f %zu\n", now() - start, primes);
}

/* Runs the Lucas-Lehmer test on 2^p - 1, and prints the time and then 1 for a prime or 0 for a composite. Because 2^p
 * is 1 modulo 2^p - 1, a square is reduced by adding its high and low halves.
 */
static void lucas_lehmer(unsigned long p) {
    mpz_t s, high, n;
    mpz_inits(s, high, n, NULL);
    mpz_setbit(n, p);
    mpz_sub_ui(n, n, 1);
    mpz_set_ui(s, 4);
    double start = now();
    for (unsigned long i = 2; i < p; i++) {
        mpz_mul(high, s, s);
        mpz_tdiv_r_2exp(s, high, p);
        mpz_tdiv_q_2exp(high, high, p);
        mpz_add(s, s, high);
        if (mpz_cmp(s, n) >= 0) mpz_sub(s, s, n);
        mpz_sub_ui(s, s, 2);
    }
    printf("%.9f %d\n", now() - start, mpz_divisible_p(s, n) != 0);
}

/* Returns the time in seconds of `count` squarings modulo the odd number n.
 *
 * If n = k 2^m + c, where c is 1 or -1 and k fits in an unsigned int, each square is reduced with shifts and a division
 * by k. For any other n, the variable k is set to 0, and mpz_powm raises to the power 2^count.
 */
static double time_squarings(const mpz_t n, unsigned long count) {
    mpz_t x, high, exponent;
    mpz_inits(x, high, exponent, NULL);
    long c = mpz_tstbit(n, 1) ? -1 : 1;
    if (c < 0) mpz_add_ui(high, n, 1);
    else mpz_sub_ui(high, n, 1);
    unsigned long m = mpz_scan1(high, 0);
    mpz_tdiv_q_2exp(high, high, m);
    unsigned long k = mpz_fits_uint_p(high) ? mpz_get_ui(high) : 0;
    mpz_ui_pow_ui(x, 3, mpz_sizeinbase(n, 3) - 2);
    mpz_setbit(exponent, count);
    double start = now();
    if (!k) mpz_powm(x, x, exponent, n);
    for (unsigned long i = 0; k && i < count; i++) {
        mpz_mul(high, x, x);
        mpz_tdiv_r_2exp(x, high, m);
        mpz_tdiv_q_2exp(high, high, m);
        if (k > 1) {
            mpz_set_ui(exponent, mpz_tdiv_q_ui(high, high, k));
            mpz_mul_2exp(exponent, exponent, m);
            mpz_add(x, x, exponent);
        }
        if (c < 0) mpz_add(x, x, high);
        else mpz_sub(x, x, high);
        if (mpz_cmpabs(x, n) >= 0) mpz_tdiv_r(x, x, n);
    }
    return now() - start;
}

/* Prints the mean time of one squaring modulo the number in a file. The time of a run with a single squaring is
 * subtracted, to remove the cost of setting up.
 */
static void squarings(const char *path) {
    size_t lines;
    mpz_t n;
    mpz_init_set_str(n, read_lines(path, &lines)[0], 10);
    unsigned long count = 8 + (1ul << 27) / mpz_sizeinbase(n, 2);
    printf("%.9f squarings\n", (time_squarings(n, count + 1) - time_squarings(n, 1)) / count);
}

/* Prints `units` times the time of one mpz_powm with a modulus and an exponent of 2048 bits, which is the unit of
 * search.rs. That time is the best of 50 measurements.
 */
static void powers(double units) {
    mpz_t n, base, power;
    mpz_inits(n, base, power, NULL);
    mpz_ui_pow_ui(n, 3, 1292);
    mpz_ui_pow_ui(base, 5, 880);
    double best = 1e9;
    for (int round = 0; round < 50; round++) {
        double start = now();
        mpz_powm(power, base, n, n);
        double seconds = now() - start;
        if (seconds < best) best = seconds;
    }
    printf("%.9f units\n", best * units);
}

/* Prints the numbers in a file that pass GMP's Baillie-PSW test. */
static void filter(const char *path) {
    FILE *file = required(fopen(path, "r"), path);
    mpz_t n;
    mpz_init(n);
    while (mpz_inp_str(n, file, 10))
        if (mpz_probab_prime_p(n, BPSW_ONLY)) gmp_printf("%Zd\n", n);
}

/* Prints the mean time of one digit product when the CPU runs nothing but independent multiplications, of the kind that
 * `backend` uses. A vector instruction works on 8 or 4 lanes, but a full product takes two instructions, one for each
 * half. This task is available only on x86-64.
 */
static void multiplier_peak(const char *backend) {
#ifdef __x86_64__
    const long turns = 2000000, products = 12;
#define REPEAT(instruction, ...) \
    for (long i = 0; i < turns; i++) __asm__ volatile(".irp r,0,1,2,3,4,5,6,7,8,9,10,11\n" instruction "\n.endr" ::: __VA_ARGS__)
    double start = now(), lanes = 1;
    if (!strcmp(backend, "ifma")) {
        REPEAT("vpmadd52luq %%zmm15, %%zmm14, %%zmm\\r", "memory");
        lanes = 8.0 / 2;
    } else if (!strcmp(backend, "avx2")) {
        __asm__ volatile("vzeroall");
        REPEAT("vfmadd231pd %%ymm15, %%ymm14, %%ymm\\r", "memory");
        lanes = 4.0 / 2;
    } else {
        REPEAT("mulx %%rsi, %%r8, %%r9", "r8", "r9");
    }
    printf("%.15f 0\n", (now() - start) / (turns * products * lanes));
#else
    required(NULL, backend);
#endif
}

int main(int count, char **arguments) {
    const char *task = required(count > 2 ? arguments[1] : NULL, "a task and its argument");
    if (!strcmp(task, "version")) printf("GMP %s, FLINT %s\n", gmp_version, (char *)flint_symbol(arguments[2], "flint_version"));
    else if (!strcmp(task, "lucas-lehmer")) lucas_lehmer(strtoul(arguments[2], NULL, 10));
    else if (!strcmp(task, "squarings")) squarings(arguments[2]);
    else if (!strcmp(task, "powers")) powers(strtod(arguments[2], NULL));
    else if (!strcmp(task, "filter")) filter(arguments[2]);
    else if (!strcmp(task, "peak")) multiplier_peak(arguments[2]);
    else count_primes(task, arguments[2], arguments[3]);
    return 0;
}
