/** The fixed parts of a C kernel library. They name no array and no size. */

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
#define SPLAT(scalar) ((scalar) - (Vector){0})
#define FIRST_LANES(count) (*(const Mask *)(tail_mask + ((count) < 16 ? 16 - (count) : 0)))
#define KEEP(vector, mask) ((Vector)((Mask)(vector) & (mask)))

// The entries of slab i are those from starts[i] up to starts[i + 1].
typedef struct {
  Index channels;
  const int32_t *starts, *indices, *channel;
  const double *weight;
} PointSet;

// A routine sees its own step and tape frame here, and the locals of its own thread.
typedef struct {
  Real *state, *scratch, *adjoint, *coefficients, *tape;
  const PointSet *points;
  Real *const *series;
  Index step;
  const int32_t *tables;
  Real *locals;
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

// A slab is an index on the first axis; on a mesh, a batch of cells or a row of a link's lists.
typedef struct {
  const Call *calls;
  Index call_count, first_slab, end_slab, lag;
  int in_row_blocks, independent_slabs;
} Kernel;

// A sweep that cannot run as a wavefront has no tile_steps.
typedef struct {
  const Kernel *kernels;
  Index kernel_count, direction, first_front, end_front, step_lag, tile_steps;
  int uses_tape;
} Sweep;`;

/** Comes after the table of sweeps. The native backend fills in `Machine` and `Command`. */
export const cScheduler = `#include <stdlib.h>
#include <string.h>
#ifdef _OPENMP
#include <omp.h>
#include <sched.h>
#define BARRIER(thread) do { if ((thread)->count > 1) { _Pragma("omp barrier") } } while (0)
#define YIELD() sched_yield()
#else
#define BARRIER(thread) ((void)0)
#define YIELD() ((void)0)
#endif

typedef struct {
  Memory memory;
  Real *checkpoints;
  Index frames, threads;
} Machine;

enum { RUN, SAVE, RESTORE, CLEAR };

// The subject is a sweep or a checkpoint.
typedef struct {
  int32_t kind, subject, step, count, frame;
} Command;

// How far a thread has come: its tile in the high 32 bits, and its front in the low ones.
typedef struct {
  _Alignas(128) Index reached;
} Progress;

typedef struct {
  Index rank, count, tiles_before;
  Progress *progress;
} Thread;

static Index least(Index a, Index b) { return a < b ? a : b; }
static Index most(Index a, Index b) { return a > b ? a : b; }
static Index divide_up(Index a, Index b) { return (a + b - 1) / b; }

// Flushes denormals to zero on this thread, and returns the mode to go back to.
#if defined(__x86_64__)
typedef uint32_t Mode;
static void set_mode(Mode mode) { __asm__ volatile("ldmxcsr %0" : : "m"(mode) : "memory"); }
static Mode flush_denormals(void) {
  Mode mode;
  __asm__ volatile("stmxcsr %0" : "=m"(mode));
  set_mode(mode | 0x8040);
  return mode;
}
#elif defined(__aarch64__)
typedef uint64_t Mode;
static void set_mode(Mode mode) { __asm__ volatile("msr fpcr, %0" : : "r"(mode) : "memory"); }
static Mode flush_denormals(void) {
  Mode mode;
  __asm__ volatile("mrs %0, fpcr" : "=r"(mode));
  set_mode(mode | (Mode)1 << 24);
  return mode;
}
#else
typedef int Mode;
static void set_mode(Mode mode) { (void)mode; }
static Mode flush_denormals(void) { return 0; }
#endif

static Memory memory_at(const Machine *machine, const Command *command, Index steps_done) {
  const Sweep *sweep = &sweeps[command->subject];
  Memory memory = machine->memory;
  memory.step = command->step + sweep->direction * steps_done;
  if (sweep->uses_tape) memory.tape += (command->frame + sweep->direction * steps_done) * TAPE_SIZE;
  return memory;
}

// In three dimensions a few rows of each slab are taken at a time, so that neighbours stay cached.
static void run_slabs(const Kernel *kernel, const Memory *memory, Index first, Index end) {
  if (first >= kernel->end_slab || end <= kernel->first_slab) return;
  for (Index row = 0; row < (kernel->in_row_blocks ? ROWS : 1); row += BLOCK_ROWS) {
    for (Index n = 0; n < kernel->call_count; n++) {
      const Call *call = &kernel->calls[n];
      Box box = call->box;
      box.low[0] = most(box.low[0], first);
      box.high[0] = least(box.high[0], end);
      if (kernel->in_row_blocks) {
        if (row > 0) box.low[1] = most(box.low[1], row);
        if (row + BLOCK_ROWS < ROWS) box.high[1] = least(box.high[1], row + BLOCK_ROWS);
        if (box.low[1] >= box.high[1]) continue;
      }
      if (box.low[0] < box.high[0]) call->routine(memory, box, call->args);
    }
  }
}

// Kernel by kernel, each thread taking a share of the slabs.
static void run_plain(const Machine *machine, const Command *command, const Thread *thread) {
  const Sweep *sweep = &sweeps[command->subject];
  for (Index step = 0; step < command->count; step++) {
    const Memory memory = memory_at(machine, command, step);
    for (Index n = 0; n < sweep->kernel_count; n++) {
      const Kernel *kernel = &sweep->kernels[n];
      const Index slabs = kernel->end_slab - kernel->first_slab;
      const Index sharers = kernel->independent_slabs ? thread->count : 1;
      const Index share = divide_up(slabs, sharers * SLAB_UNIT) * SLAB_UNIT;
      const Index first = kernel->first_slab + thread->rank * share;
      const Index end = least(first + share, kernel->end_slab);
      for (Index slab = first; slab < end; slab += FRONT_SLABS)
        run_slabs(kernel, &memory, slab, least(slab + FRONT_SLABS, end));
      BARRIER(thread);
    }
  }
}

static void wait_for(const Progress *progress, Index goal) {
  for (Index spins = 0; __atomic_load_n(&progress->reached, __ATOMIC_ACQUIRE) < goal; spins++)
    if (spins > 2000) YIELD();
}

// Cuts the steps into tiles, and sends a wavefront through each. Threads take the tiles in turn,
// and each trails the one before it as the steps of a single tile trail each other.
static void run_tiles(const Machine *machine, const Command *command, Thread *thread, Index tiles) {
  const Sweep *sweep = &sweeps[command->subject];
  Index *const reached = &thread->progress[thread->rank].reached;
  const Progress *leader = &thread->progress[(thread->rank + thread->count - 1) % thread->count];
  for (Index tile = thread->rank; tile < tiles; tile += thread->count) {
    const Index first_step = command->count * tile / tiles;
    const Index steps = command->count * (tile + 1) / tiles - first_step;
    const Index leader_steps = first_step - command->count * (tile - 1) / tiles;
    const Index serial = thread->tiles_before + tile;
    const Index end_front = sweep->end_front + (steps - 1) * sweep->step_lag;
    for (Index front = sweep->first_front; front < end_front; front += FRONT_SLABS) {
      const Index covered = front + FRONT_SLABS - sweep->first_front;
      if (tile > 0)
        wait_for(leader, ((serial - 1) << 32) + covered + leader_steps * sweep->step_lag);
      for (Index step = 0; step < steps; step++) {
        const Memory memory = memory_at(machine, command, first_step + step);
        for (Index n = 0; n < sweep->kernel_count; n++) {
          const Index slab = front - sweep->kernels[n].lag - step * sweep->step_lag;
          run_slabs(&sweep->kernels[n], &memory, slab, slab + FRONT_SLABS);
        }
      }
      __atomic_store_n(reached, (serial << 32) + covered, __ATOMIC_RELEASE);
    }
    __atomic_store_n(reached, (serial + 1) << 32, __ATOMIC_RELEASE);
  }
  thread->tiles_before += tiles;
  BARRIER(thread);
}

static void run_sweep(const Machine *machine, const Command *command, Thread *thread) {
  const Sweep *sweep = &sweeps[command->subject];
  Index tile_steps = sweep->tile_steps, least_tiles = 1;
  if (thread->count > 1) {
    // All threads are busy only if their tiles fit on the grid at once, and each gets several.
    const Index room = SLABS / thread->count - 2 * FRONT_SLABS;
    tile_steps = least(tile_steps, room / most(1, sweep->step_lag));
    least_tiles = 2 * thread->count;
  }
  if (tile_steps < 1 || command->count < least_tiles) {
    run_plain(machine, command, thread);
    return;
  }
  const Index tiles = most(divide_up(command->count, tile_steps), least_tiles);
  const Index even_tiles = divide_up(tiles, thread->count) * thread->count;
  run_tiles(machine, command, thread, least(even_tiles, command->count));
}

// Copies this thread's share of a pool, or clears it if there is no source.
static void fill(Real *to, const Real *from, Index size, const Thread *thread) {
  const Index first = size * thread->rank / thread->count;
  const size_t bytes = (size_t)(size * (thread->rank + 1) / thread->count - first) * sizeof(Real);
  if (from) memcpy(to + first, from + first, bytes);
  else memset(to + first, 0, bytes);
  BARRIER(thread);
}

// Each thread's locals start a page. They can outgrow the stack that OpenMP gives a thread.
#define PAGE_BYTES ((Index)4096)
#define LOCAL_BYTES (divide_up(LOCAL_POINTS * VECTOR_BYTES, PAGE_BYTES) * PAGE_BYTES)

static void run_queue(Machine own, char *locals, const Command *commands, Index count,
                      Thread thread) {
  const Machine *const machine = &own;
  own.memory.locals = (Real *)(locals + -(uintptr_t)locals % PAGE_BYTES + thread.rank * LOCAL_BYTES);
  const Mode mode = flush_denormals();
  Real *const state = machine->memory.state;
  for (const Command *command = commands; command < commands + count; command++) {
    const Index checkpoint = command->subject * STATE_SIZE;
    switch (command->kind) {
    case RUN:
      run_sweep(machine, command, &thread);
      break;
    case SAVE:
      fill(machine->checkpoints + checkpoint, state, STATE_SIZE, &thread);
      break;
    case RESTORE:
      fill(state, machine->checkpoints + checkpoint, STATE_SIZE, &thread);
      break;
    case CLEAR:
      fill(state, 0, STATE_SIZE, &thread);
      fill(machine->memory.adjoint, 0, ADJOINT_SIZE, &thread);
      break;
    }
  }
  set_mode(mode);
}

static int lacks_frames(const Machine *machine, const Command *command) {
  if (command->kind != RUN || !sweeps[command->subject].uses_tape) return 0;
  const Index last = command->frame + sweeps[command->subject].direction * (command->count - 1);
  return least(command->frame, last) < 0 || most(command->frame, last) >= machine->frames;
}

#ifdef _WIN32
#define EXPORT __declspec(dllexport)
#else
#define EXPORT
#endif

// The largest magnitude, with NaN as infinite. Without their signs, the bits sort as the values do.
EXPORT double undula_largest(const Real *values, Index count) {
  const Mask unsigned_bits = ~(Mask)SPLAT(R(-0.0));
  Mask found = {0};
  Index at = 0;
  for (; at + WIDTH <= count; at += WIDTH) {
    const Mask bits = (Mask)WIDE(values[at]) & unsigned_bits, larger = bits > found;
    found = (bits & larger) | (found & ~larger);
  }
  double largest = 0;
  for (Index n = -WIDTH; n < count - at; n++) {
    const double size = __builtin_fabs(n < 0 ? ((Vector)found)[WIDTH + n] : values[at + n]);
    if (!(size <= largest)) largest = size == size ? size : __builtin_inf();
  }
  return largest;
}

// Runs the commands in order and returns 0. It runs none, and returns 1 if one leaves the tape, or 2
// if there is no memory for the locals.
EXPORT int undula_run(const Machine *machine, const Command *commands, Index count) {
  for (Index n = 0; n < count; n++)
    if (lacks_frames(machine, &commands[n])) return 1;
  Progress progress[MOST_THREADS] = {{0}};
  const Index threads = most(1, least(machine->threads, MOST_THREADS));
  char *const locals = calloc((size_t)(threads * LOCAL_BYTES + PAGE_BYTES), 1);
  if (!locals) return 2;
#ifdef _OPENMP
  if (threads > 1) {
#pragma omp parallel num_threads((int)threads)
    run_queue(*machine, locals, commands, count,
              (Thread){omp_get_thread_num(), omp_get_num_threads(), 0, progress});
  } else
#endif
    run_queue(*machine, locals, commands, count, (Thread){0, 1, 0, progress});
  free(locals);
  return 0;
}`;
