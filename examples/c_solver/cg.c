/* Conjugate gradients with diagonal scaling, as a solver for ddbench. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

static const char *folder;

static void stop(int status, const char *why) {
    fprintf(stderr, "%s\n", why);
    exit(status);
}

static FILE *open_in_folder(const char *name, const char *mode) {
    char path[4096];
    snprintf(path, sizeof path, "%s/%s", folder, name);
    FILE *file = fopen(path, mode);
    if (!file) stop(1, "cannot open a file of the problem");
    return file;
}

/* Leaves the line of sizes in `line`. */
static FILE *open_matrix(const char *name, char line[256]) {
    FILE *file = open_in_folder(name, "r");
    while (fgets(line, 256, file) && line[0] == '%')
        if (strstr(line, "complex")) stop(3, "this solver needs a real matrix");
    return file;
}

static double dot(const double *a, const double *b, long n) {
    double sum = 0;
    for (long i = 0; i < n; i++) sum += a[i] * b[i];
    return sum;
}

int main(int argc, char **argv) {
    if (argc < 2) stop(1, "usage: cg FOLDER");
    folder = argv[argc - 1];
    char line[256], about[4096] = "";
    long n, entries, limit, steps = 0;
    double tol;
    if (!fread(about, 1, sizeof about - 1, open_in_folder("problem.json", "r"))) stop(1, "no problem");
    if (!strstr(about, "\"symmetric\": true") || !strstr(about, "\"definite\": true"))
        stop(3, "this solver needs a symmetric, definite matrix");
    sscanf(strstr(about, "\"tol\":"), "\"tol\": %lf", &tol);
    sscanf(strstr(about, "\"max_iterations\":"), "\"max_iterations\": %ld", &limit);

    FILE *file = open_matrix("matrix.mtx", line);
    sscanf(line, "%ld %*d %ld", &n, &entries);
    long *row = malloc(2 * entries * sizeof *row), *column = row + entries;
    double *value = malloc(entries * sizeof *value), *x = calloc(6 * n, sizeof *x);
    if (!row || !value || !x) stop(1, "out of memory");
    double *r = x + n, *z = r + n, *p = z + n, *q = p + n, *diagonal = q + n;
    for (long k = 0; k < entries; k++) {
        if (fscanf(file, "%ld %ld %lf", row + k, column + k, value + k) != 3) stop(1, "bad matrix");
        if (--row[k] == --column[k]) diagonal[row[k]] += value[k];
    }
    file = open_matrix("rhs.mtx", line);
    for (long i = 0; i < n; i++)
        if (fscanf(file, "%lf", r + i) != 1) stop(1, "bad right-hand side");

    clock_t start = clock();
    double goal = tol * tol * dot(r, r, n), previous = INFINITY;
    for (; dot(r, r, n) > goal && steps < limit; steps++) {
        for (long i = 0; i < n; i++) z[i] = r[i] / diagonal[i];
        double rho = dot(r, z, n);
        for (long i = 0; i < n; i++) p[i] = z[i] + rho / previous * p[i], q[i] = 0;
        for (long k = 0; k < entries; k++) q[row[k]] += value[k] * p[column[k]];
        double alpha = rho / dot(p, q, n);
        for (long i = 0; i < n; i++) x[i] += alpha * p[i], r[i] -= alpha * q[i];
        previous = rho;
    }
    double seconds = (double)(clock() - start) / CLOCKS_PER_SEC;

    file = open_in_folder("solution.mtx", "w");
    fprintf(file, "%%%%MatrixMarket matrix array real general\n%ld 1\n", n);
    for (long i = 0; i < n; i++) fprintf(file, "%.17g\n", x[i]);
    fprintf(open_in_folder("report.json", "w"),
            "{\"iterations\": %ld, \"converged\": %s, \"solve_seconds\": %g}\n", steps,
            dot(r, r, n) <= goal ? "true" : "false", seconds);
    return 0;
}
