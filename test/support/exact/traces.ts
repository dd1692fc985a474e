export function ricker(frequency: number, delay = 1.5 / frequency): (t: number) => number {
  return (t) => {
    const a = (Math.PI * frequency * (t - delay)) ** 2;
    return (1 - 2 * a) * Math.exp(-a);
  };
}

/** The times 0, interval, ..., of `count` samples. */
export function sampleTimes(count: number, interval: number): Float64Array {
  return Float64Array.from({ length: count }, (_, index) => index * interval);
}

/** The L2 norm of the difference over that of `expected`, with all traces taken together. */
export function relativeError(actual: ArrayLike<number>[], expected: ArrayLike<number>[]): number {
  const shape = (traces: ArrayLike<number>[]): string => traces.map((trace) => trace.length).join();
  if (shape(actual) !== shape(expected)) {
    throw new RangeError(
      `cannot compare traces of lengths ${shape(actual)} and ${shape(expected)}`,
    );
  }
  let difference = 0;
  let size = 0;
  expected.forEach((trace, index) => {
    for (let sample = 0; sample < trace.length; sample++) {
      difference += (actual[index][sample] - trace[sample]) ** 2;
      size += trace[sample] ** 2;
    }
  });
  return Math.sqrt(difference / size);
}
