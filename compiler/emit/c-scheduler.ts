/** The part of a C kernel library that orders the calls of its routines. It names no array and no size. */

/** Comes after the table of sweeps. The native backend fills in `Machine` and `Command`. */
export const cScheduler = `#include <stdlib.h>
#include <string.h>
// Streamed stores are not ordered by themselves.
#define FENCE() __atomic_thread_fence(__ATOMIC_SEQ_CST)
#ifdef _OPENMP
#include <omp.h>
#include <sched.h>
#define BARRIER(thread) do { FENCE(); if ((thread)->count > 1) { _Pragma("omp barrier") } } while (0)
#define YIELD() sched_yield()
#else
#define BARRIER(thread) FENCE()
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

// How far a thread has come: its band in the high 32 bits, and its front in the low ones.
typedef struct {
  _Alignas(128) Index reached;
} Progress;

typedef struct {
  Index rank, count, bands_before;
  Progress *progress;
  Real *terms;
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

typedef struct {
  Index first, end;
} Range;

#define ALL_ROWS ((Range){INT32_MIN, INT32_MAX})

// A few rows of each slab are taken at a time, so that their neighbours stay cached.
static void run_slabs(const Kernel *kernel, const Memory *memory, Range slabs, Range rows) {
  if (slabs.first >= kernel->end_slab || slabs.end <= kernel->first_slab) return;
  const Index start = most(0, rows.first), stop = least(ROWS, rows.end);
  const Index block = kernel->in_blocks ? BLOCK_ROWS : ROWS;
  for (Index row = start; row < stop; row += block) {
    for (Index n = 0; n < kernel->call_count; n++) {
      const Call *call = &kernel->calls[n];
      Box box = call->box;
      box.low[0] = most(box.low[0], slabs.first);
      box.high[0] = least(box.high[0], slabs.end);
      if (box.low[0] >= box.high[0]) continue;
      if (ROWS > 1) {
        box.low[1] = most(box.low[1], row);
        // The box of a wrap counts its halo, which may be longer than the grid.
        box.high[1] = least(box.high[1], row + block < stop ? row + block : rows.end);
        if (box.low[1] >= box.high[1]) continue;
      }
      call->routine(memory, box, call->args);
    }
  }
}

static Tiling tiling_of(const Sweep *sweep) { return sizeof(Real) == 4 ? sweep->singles : sweep->doubles; }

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
      for (Index slab = first; slab < end; slab += PLAIN_SLABS)
        run_slabs(kernel, &memory, (Range){slab, least(slab + PLAIN_SLABS, end)}, ALL_ROWS);
      BARRIER(thread);
    }
  }
}

static void wait_for(const Progress *progress, Index goal) {
  for (Index spins = 0; __atomic_load_n(&progress->reached, __ATOMIC_ACQUIRE) < goal; spins++)
    if (spins > 2000) YIELD();
}

static Index entries_of(const Machine *machine, const Kernel *kernel) {
  return kernel->series < 0 ? 0 : machine->memory.points[kernel->points].starts[SLABS];
}

// Bands reach a channel's entries in another order than slabs do, so they keep a step's terms
// apart. That would take too much memory for a sum over the grid, which therefore gets no bands.
static Index terms_per_step(const Machine *machine, const Sweep *sweep) {
  Index terms = 1;
  for (Index n = 0; n < sweep->kernel_count; n++) terms += entries_of(machine, &sweep->kernels[n]);
  return tiling_of(sweep).band_rows > 0 && terms <= MOST_TERMS ? terms : 0;
}

static void add_terms(const Machine *machine, const Sweep *sweep, Index step, const Real *terms) {
  for (const Kernel *kernel = sweep->kernels; kernel < sweep->kernels + sweep->kernel_count; kernel++) {
    if (kernel->series < 0) continue;
    const PointSet points = machine->memory.points[kernel->points];
    Real *const totals = machine->memory.series[kernel->series] + step * points.channels;
    for (Index channel = 0; channel < points.channels; channel++) totals[channel] = 0;
    for (Index entry = 0; entry < points.starts[SLABS]; entry++) totals[points.channel[entry]] += *terms++;
  }
}

// Some steps, and in them the rows that a band holds before any lag.
typedef struct {
  Index first_step, steps, terms_per_step;
  Range rows;
  Real *terms;
} Band;

static void run_front(const Machine *machine, const Command *command, const Band *band, Range front) {
  const Sweep *sweep = &sweeps[command->subject];
  for (Index step = 0; step < band->steps; step++) {
    Memory memory = memory_at(machine, command, band->first_step + step);
    if (band->terms) memory.terms = band->terms + step * band->terms_per_step;
    for (const Kernel *kernel = sweep->kernels; kernel < sweep->kernels + sweep->kernel_count; kernel++) {
      const Index lag = kernel->lag + step * sweep->step_lag;
      const Index row_lag = kernel->row_lag + step * sweep->row_step_lag;
      run_slabs(kernel, &memory, (Range){front.first - lag, front.end - lag},
                (Range){band->rows.first - row_lag, band->rows.end - row_lag});
      if (band->terms) memory.terms += entries_of(machine, kernel);
    }
  }
}

// Cuts the steps into tiles and those into bands of rows, and sends a wavefront through each band.
// Threads take the bands in turn, and each trails the one before it: by a front within a tile, and
// from tile to tile as the steps of a single tile trail each other.
static void run_tiles(const Machine *machine, const Command *command, Thread *thread, Index tiles,
                      Index bands) {
  const Sweep *sweep = &sweeps[command->subject];
  const Tiling tiling = tiling_of(sweep);
  Index *const reached = &thread->progress[thread->rank].reached;
  const Progress *leader = &thread->progress[(thread->rank + thread->count - 1) % thread->count];
  for (Index turn = thread->rank; turn < tiles * bands; turn += thread->count) {
    const Index tile = turn / bands, part = turn % bands, serial = thread->bands_before + turn;
    const Index first_step = command->count * tile / tiles;
    Band band = {first_step, command->count * (tile + 1) / tiles - first_step, 0, ALL_ROWS, 0};
    if (bands > 1) {
      const Index rows = sweep->end_row + (band.steps - 1) * sweep->row_step_lag;
      band.rows = (Range){rows * part / bands, rows * (part + 1) / bands};
      band.terms_per_step = terms_per_step(machine, sweep);
      band.terms = thread->terms + tile % thread->count * tiling.tile_steps * band.terms_per_step;
    }
    const Index leader_steps = part > 0 ? 0 : first_step - command->count * (tile - 1) / tiles;
    const Index end_front = sweep->end_front + (band.steps - 1) * sweep->step_lag;
    for (Index front = sweep->first_front; front < end_front; front += tiling.front_slabs) {
      const Index covered = front + tiling.front_slabs - sweep->first_front;
      if (turn > 0) wait_for(leader, ((serial - 1) << 32) + covered + leader_steps * sweep->step_lag);
      run_front(machine, command, &band, (Range){front, front + tiling.front_slabs});
      __atomic_store_n(reached, (serial << 32) + covered, __ATOMIC_RELEASE);
    }
    if (turn > 0) wait_for(leader, serial << 32);
    for (Index step = 0; band.terms && part == bands - 1 && step < band.steps; step++) {
      add_terms(machine, sweep, memory_at(machine, command, first_step + step).step,
                band.terms + step * band.terms_per_step);
    }
    __atomic_store_n(reached, (serial + 1) << 32, __ATOMIC_RELEASE);
  }
  thread->bands_before += tiles * bands;
  BARRIER(thread);
}

static void run_sweep(const Machine *machine, const Command *command, Thread *thread) {
  const Sweep *sweep = &sweeps[command->subject];
  const Tiling tiling = tiling_of(sweep);
  const Index bands = terms_per_step(machine, sweep) ? divide_up(ROWS, tiling.band_rows) : 1;
  Index tile_steps = tiling.tile_steps, least_tiles = 1;
  if (thread->count > 1) {
    // All threads are busy only if their tiles fit on the grid at once, and each gets several.
    const Index room = SLABS / divide_up(thread->count, bands) - 2 * tiling.front_slabs;
    tile_steps = least(tile_steps, room / most(1, sweep->step_lag));
    least_tiles = divide_up(2 * thread->count, bands);
  }
  if (tile_steps < 1 || command->count < least_tiles) {
    run_plain(machine, command, thread);
    return;
  }
  const Index tiles = most(divide_up(command->count, tile_steps), least_tiles);
  const Index even_tiles = bands > 1 ? tiles : divide_up(tiles, thread->count) * thread->count;
  run_tiles(machine, command, thread, least(even_tiles, command->count), bands);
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
// if there is no memory for the locals and the terms.
EXPORT int undula_run(const Machine *machine, const Command *commands, Index count) {
  Index tile_terms = 0;
  for (const Command *command = commands; command < commands + count; command++) {
    if (lacks_frames(machine, command)) return 1;
    if (command->kind != RUN) continue;
    const Sweep *sweep = &sweeps[command->subject];
    tile_terms = most(tile_terms, tiling_of(sweep).tile_steps * terms_per_step(machine, sweep));
  }
  Progress progress[MOST_THREADS] = {{0}};
  const Index threads = most(1, least(machine->threads, MOST_THREADS));
  const Index local_bytes = threads * LOCAL_BYTES + PAGE_BYTES;
  char *const locals = calloc((size_t)(local_bytes + threads * tile_terms * (Index)sizeof(Real)), 1);
  if (!locals) return 2;
  Real *const terms = (Real *)(locals + local_bytes);
#ifdef _OPENMP
  if (threads > 1) {
#pragma omp parallel num_threads((int)threads)
    run_queue(*machine, locals, commands, count,
              (Thread){omp_get_thread_num(), omp_get_num_threads(), 0, progress, terms});
  } else
#endif
    run_queue(*machine, locals, commands, count, (Thread){0, 1, 0, progress, terms});
  free(locals);
  return 0;
}`;
