/* Prints the memory bandwidth in bytes a second, at the best of several passes over two arrays of
 * argv[1] floats. The triad is in place, as a time step is, so each write follows a counted read. */
#include <omp.h>
#include <stdio.h>
#include <stdlib.h>

int main(int argc, char **argv) {
  long count = argc > 1 ? atol(argv[1]) : 0;
  float *a = malloc(count * sizeof *a), *b = malloc(count * sizeof *b);
  if (count < 1 || !a || !b) return 1;
#pragma omp parallel for schedule(static)
  for (long i = 0; i < count; i++) a[i] = b[i] = 1;

  double best = 0;
  for (int pass = 0; pass < 8; pass++) {
    double start = omp_get_wtime();
#pragma omp parallel for simd schedule(static)
    for (long i = 0; i < count; i++) a[i] += 0.5f * b[i];
    double rate = 3.0 * sizeof *a * count / (omp_get_wtime() - start);
    if (rate > best) best = rate;
  }
  printf("%.0f\n", best);
  return a[count / 2] != 5;
}
