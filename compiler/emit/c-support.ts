/** The types and macros of a C kernel library. They name no array and no size. */

/** Comes before the routines, and includes one header only, so that few macros are in scope. */
export const cPrelude = `#include <stdint.h>

#ifdef UNDULA_F64
typedef double Real;
typedef int64_t Bits;
#else
typedef float Real;
typedef int32_t Bits;
#endif

#if defined(_WIN32) && !defined(__clang__)
#define VECTOR_BYTES 16 // GCC does not align the stack for wider vectors there.
#elif defined(__AVX512F__)
#define VECTOR_BYTES 64
#elif defined(__AVX__)
#define VECTOR_BYTES 32
#else
#define VECTOR_BYTES 16
#endif

typedef int64_t Index;
typedef Real Vector __attribute__((vector_size(VECTOR_BYTES)));
typedef Real UnalignedVector __attribute__((vector_size(VECTOR_BYTES), aligned(sizeof(Real))));
typedef Bits Mask __attribute__((vector_size(VECTOR_BYTES), aligned(sizeof(Bits))));

__attribute__((unused)) static const Bits tail_mask[32] = {
  -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1,
};

#define WIDTH ((Index)(VECTOR_BYTES / sizeof(Real)))
#define R(number) ((Real)(number))
// The vector that starts at an element.
#define WIDE(element) (*(UnalignedVector *)&(element))
// The vector that starts a few elements further on. A 512-bit load there always spans two cache
// lines, so it is cheaper to pick it from the two aligned vectors, which its neighbours share.
#if VECTOR_BYTES == 64 && !defined(__clang__)
#ifdef UNDULA_F64
#define LANE_NUMBERS ((Mask){0, 1, 2, 3, 4, 5, 6, 7})
#else
#define LANE_NUMBERS ((Mask){0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15})
#endif
#define ALIGNED(element, by) WIDE((&(element))[(by) & -WIDTH])
#define SHIFTED(element, by) \\
  __builtin_shuffle(ALIGNED(element, by), ALIGNED(element, (by) + WIDTH - 1), \\
                    LANE_NUMBERS + (Bits)((by) & (WIDTH - 1)))
#else
#define SHIFTED(element, by) WIDE((&(element))[by])
#endif
// Stores a vector past the caches, if the tape is too long for them; that saves reading the line first.
#if defined(__clang__)
#define STREAM(element, vector) __builtin_nontemporal_store(vector, (Vector *)&(element))
#elif defined(__x86_64__)
typedef float Singles __attribute__((vector_size(VECTOR_BYTES)));
#if VECTOR_BYTES == 64
#define STREAM(element, vector) __builtin_ia32_movntps512((float *)&(element), (Singles)(vector))
#elif VECTOR_BYTES == 32
#define STREAM(element, vector) __builtin_ia32_movntps256((float *)&(element), (Singles)(vector))
#else
#define STREAM(element, vector) __builtin_ia32_movntps((float *)&(element), (Singles)(vector))
#endif
#else
#define STREAM(element, vector) (WIDE(element) = (vector))
#endif
#define TAPE(long_tape, element, vector) \\
  do { if (long_tape) STREAM(element, vector); else WIDE(element) = (vector); } while (0)
#define SPLAT(scalar) ((scalar) - (Vector){0})
#define FIRST_LANES(count) (*(const Mask *)(tail_mask + ((count) < 16 ? 16 - (count) : 0)))
#define KEEP(vector, mask) ((Vector)((Mask)(vector) & (mask)))

// Nodes are numbered as the kernels first meet them, so most vectors of a link count up by one.
static inline __attribute__((always_inline, unused)) int in_a_row(const int32_t *nodes) {
  const int32_t start[2] = {nodes[0], nodes[0] + 1};
  uint64_t expected, pair, strays = 0;
  __builtin_memcpy(&expected, start, sizeof expected);
#pragma GCC unroll 8
  for (Index n = 0; n < WIDTH; n += 2, expected += 0x200000002) {
    __builtin_memcpy(&pair, nodes + n, sizeof pair);
    strays |= pair ^ expected;
  }
  return !strays;
}

// The entries of slab i are those from starts[i] up to starts[i + 1].
typedef struct {
  Index channels;
  const int32_t *starts, *indices, *channel;
  const double *weight;
} PointSet;

// A routine sees its own step and tape frame here, and the locals of its own thread. A sample
// that is given \`terms\` leaves each entry's term there, to be added up later.
typedef struct {
  Real *state, *scratch, *adjoint, *coefficients, *tape;
  const PointSet *points;
  Real *const *series;
  Index step;
  const int32_t *tables;
  Real *locals, *terms;
  Index long_tape;
} Memory;

typedef struct {
  Index low[3], high[3];
} Box;

// One copy of each routine rounds alike, however the grid is cut up among its calls.
#define ROUTINE(name) \\
  __attribute__((noinline)) static void name(const Memory *memory, Box box, \\
                                             __attribute__((unused)) const Index *args)

typedef struct {
  void (*routine)(const Memory *, Box, const Index *);
  Box box;
  const Index *args;
} Call;

// A slab is an index on the first axis; on a mesh, a batch of cells or a row of a link's lists. A
// row is an index on the second. A kernel that is no sample has -1 for its series.
typedef struct {
  const Call *calls;
  Index call_count, first_slab, end_slab, lag, row_lag, series, points;
  int in_blocks, independent_slabs;
} Kernel;

// A sweep that cannot run as a wavefront has no tile_steps, and one that takes whole slabs no band_rows.
typedef struct {
  Index tile_steps, front_slabs, band_rows;
} Tiling;

typedef struct {
  const Kernel *kernels;
  Index kernel_count, direction, first_front, end_front, step_lag, end_row, row_step_lag;
  Tiling singles, doubles;
  int uses_tape;
} Sweep;`;
