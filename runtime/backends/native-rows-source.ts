/** The C that runs a row program. It does what `arrays/row-machine.ts` does. */
import type { Primitive } from "../arrays/primitives.js";

const library = (name: string): string => `${name}(a[k])`;

/** A NaN passes through `sign`, `min` and `max`, as in JavaScript. */
const spellings: Record<Primitive, string> = {
  add: "a[k] + b[k]",
  sub: "a[k] - b[k]",
  mul: "a[k] * b[k]",
  div: "a[k] / b[k]",
  neg: "-a[k]",
  pow: "b[k] != b[k] || (fabs(a[k]) == 1 && isinf(b[k])) ? NAN : pow(a[k], b[k])",
  sqrt: library("sqrt"),
  exp: library("exp"),
  ln: library("log"),
  sin: library("sin"),
  cos: library("cos"),
  tan: library("tan"),
  asin: library("asin"),
  acos: library("acos"),
  atan: library("atan"),
  atan2: "atan2(a[k], b[k])",
  sinh: library("sinh"),
  cosh: library("cosh"),
  tanh: library("tanh"),
  abs: library("fabs"),
  sign: "a[k] > 0 ? 1 : a[k] < 0 ? -1 : a[k]",
  floor: library("floor"),
  min: "(a[k] < b[k]) | (a[k] != a[k]) ? a[k] : b[k]",
  max: "(a[k] > b[k]) | (a[k] != a[k]) ? a[k] : b[k]",
  less: "a[k] < b[k] ? 1 : 0",
  lessEqual: "a[k] <= b[k] ? 1 : 0",
  select: "a[k] != 0 ? b[k] : c[k]",
};

const others = ["constant", "load", "weigh", "runs", "store", "summarize"];

/** An operation's number is its place here. */
export const rowOperations = [...Object.keys(spellings), ...others];

/** After those of the kernels, so these win. Each product is rounded, as in JavaScript. */
export const rowFlags = [
  "-O3",
  "-ftree-vectorize",
  "-ffp-contract=off",
  "-fno-math-errno",
  "-fno-trapping-math",
];

export const rowSource = `#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#ifdef _OPENMP
#include <pthread.h>
#endif

typedef int64_t Index;
enum { ${rowOperations.map((name) => `DO_${name}`).join(", ")} };

// The data are an array, a table of weights, or runs of four numbers. The count is of those runs, or
// the axis of the weights, or the number of a summary.
typedef struct {
  Index op, to, args[3], width, single, origin, strides[2], step, count;
  void *data;
  const double *rows[2];
  double value;
} Instruction;

// The largest, the smallest, the smallest positive and the first that is not finite, with their places.
typedef struct {
  double values[4], places[4];
} Summary;

typedef struct {
  const Instruction *instructions;
  Index count, registers, rows, width, chunk, pieces_per_row, pieces, threads, summary_count;
  Summary *summaries;
} Program;

static void summarize(Summary *summary, const double *a, Index size, Index start) {
  double *const best = summary->values, *const places = summary->places;
  const double largest = best[0], smallest = best[1], positive = best[2];
  Index news = 0;
  for (Index k = 0; k < size; k++)
    news |= !((a[k] >= (a[k] > 0 ? positive : smallest)) & (a[k] <= largest));
  for (Index k = 0; news && k < size; k++) {
    const double value = a[k], place = (double)(start + k);
    if (!isfinite(value)) {
      if (places[3] < 0) best[3] = value, places[3] = place;
      continue;
    }
    if (value > best[0]) best[0] = value, places[0] = place;
    if (value < best[1]) best[1] = value, places[1] = place;
    if (value > 0 && value < best[2]) best[2] = value, places[2] = place;
  }
}

static void add_multiple(double *restrict to, const double *restrict a, Index size, double weight) {
  for (Index k = 0; k < size; k++) to[k] += weight * a[k];
}

#define EACH(statement) for (Index k = 0; k < size; k++) statement

static void apply(Index op, Index size, double *restrict to, const double *a, const double *b,
                  const double *c) {
  switch (op) {
${Object.entries(spellings)
  .map(([name, text]) => `  case DO_${name}: EACH(to[k] = ${text}); break;`)
  .join("\n")}
  }
}

typedef struct {
  const Program *program;
  Index rank;
  double *memory;
} Share;

static Index pitch_of(const Program *program) { return (program->chunk + 15) / 8 * 8; }

static void *run_share(void *argument) {
  const Share *const share = argument;
  const Program p = *share->program;
  const Index pitch = pitch_of(&p), first = p.pieces * share->rank / p.threads;
  Summary *const summaries = p.summaries + share->rank * p.summary_count;
  for (Index n = 0; n < p.summary_count; n++)
    summaries[n] = (Summary){{-INFINITY, INFINITY, INFINITY, 0}, {-1, -1, -1, -1}};
  for (Index piece = first; piece < p.pieces * (share->rank + 1) / p.threads; piece++) {
    const Index row = piece / p.pieces_per_row, column = piece % p.pieces_per_row * p.chunk;
    const Index i = row / p.rows, j = row % p.rows;
    for (const Instruction *one = p.instructions; one < p.instructions + p.count; one++) {
      const Index size = one->width - column < p.chunk ? one->width - column : p.chunk;
      double *restrict const to = share->memory + pitch * one->to;
      const double *const a = share->memory + pitch * one->args[0];
      const double *const b = share->memory + pitch * one->args[1];
      const Index step = one->step;
      const Index start = !one->rows[0] ? 0 : one->origin + step * column +
          one->strides[0] * (Index)one->rows[0][i] + one->strides[1] * (Index)one->rows[1][j];
      float *const singles = (float *)one->data + start;
      double *const doubles = (double *)one->data + start;
      const double value = one->value;
      switch (one->op) {
      case DO_constant:
        if (piece == first) EACH(to[k] = value);
        break;
      case DO_load:
        if (one->single) EACH(to[k] = singles[step * k]);
        else if (step) memcpy(to, doubles, (size_t)size * sizeof(double));
        else EACH(to[k] = doubles[0]);
        break;
      case DO_weigh:
        if (one->args[1] == one->to) EACH(to[k] = 0);
        else EACH(to[k] = b[k]);
        if (doubles[one->count ? j : i] != 0) add_multiple(to, a, size, doubles[one->count ? j : i]);
        break;
      case DO_runs:
        EACH(to[k] = 0);
        for (const double *run = doubles; run < doubles + 4 * one->count; run += 4)
          add_multiple(to + (Index)run[1], a + (Index)run[0], (Index)run[2], run[3]);
        break;
      case DO_store:
        if (one->single) EACH(singles[step * k] = (float)(value * a[k]));
        else EACH(doubles[step * k] = value * a[k]);
        break;
      case DO_summarize:
        summarize(summaries + one->count, a, size, row * p.width + column);
        break;
      default:
        apply(one->op, size, to, a, b, share->memory + pitch * one->args[2]);
      }
    }
  }
  return 0;
}

#ifdef _WIN32
__declspec(dllexport)
#endif
// Gives 1 if there is no memory for the registers. An OpenMP team would spin on after its work.
int undula_rows(const Program *program) {
  const Index each = pitch_of(program) * program->registers + 16, threads = program->threads;
  char *const memory = malloc((size_t)(threads * each) * sizeof(double) + 64);
  if (!memory) return 1;
  Share shares[threads];
  for (Index rank = 0; rank < threads; rank++)
    shares[rank] = (Share){program, rank, (double *)(memory + -(uintptr_t)memory % 64) + rank * each};
  Index started = 1;
#ifdef _OPENMP
  pthread_t workers[threads];
  while (started < threads && !pthread_create(&workers[started], 0, run_share, &shares[started]))
    started++;
#endif
  run_share(&shares[0]);
  for (Index rank = started; rank < threads; rank++) run_share(&shares[rank]);
#ifdef _OPENMP
  for (Index rank = 1; rank < started; rank++) pthread_join(workers[rank], 0);
#endif
  free(memory);
  return 0;
}
`;
