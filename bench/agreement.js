const dot = (a, b) => a.reduce((sum, value, at) => sum + value * b[at], 0);

function without(values, direction) {
  const scale = dot(values, direction) / dot(direction, direction);
  return values.map((value, at) => value - scale * direction[at]);
}

/**
 * The relative L2 difference of two traces, after the best scale factor and the best small shift in
 * time: codes differ in their units, and in the half step at which they inject and record.
 */
export function traceDifference(ours, theirs) {
  const end = Math.min(ours.length, theirs.length) - 1;
  const [trace, other] = [ours.slice(1, end), theirs.slice(1, end)];
  const slope = trace.map((_, at) => ours[at + 2] - ours[at]);
  const rest = without(without(other, trace), without(slope, trace));
  return Math.sqrt(dot(rest, rest) / dot(other, other));
}
