/** Stiffnesses as Voigt matrices, in the order xx, yy, zz, yz, xz, xy, or in a plane xx, zz, xz. */
export type Matrix = readonly (readonly number[])[];

/** The two axes of each row. */
export const voigtPairs = (size: number): number[][] =>
  (size === 3 ? ["00", "11", "01"] : ["00", "11", "22", "12", "02", "01"]).map((pair) =>
    [...pair].map(Number),
  );

export interface TransverseModuli {
  c11: number;
  c13: number;
  c33: number;
  c55: number;
  c66: number;
}

/** With its axis along z. */
export function transverse({ c11, c13, c33, c55, c66 }: TransverseModuli): Matrix {
  const c12 = c11 - 2 * c66;
  return [
    [c11, c12, c13, 0, 0, 0],
    [c12, c11, c13, 0, 0, 0],
    [c13, c13, c33, 0, 0, 0],
    [0, 0, 0, c55, 0, 0],
    [0, 0, 0, 0, c55, 0],
    [0, 0, 0, 0, 0, c66],
  ];
}

/** Mesaverde clay shale. */
export const shale = {
  stiffness: transverse({ c11: 66.6e9, c13: 39.4e9, c33: 39.9e9, c55: 10.9e9, c66: 23.45e9 }),
  rho: 2590,
};

/** What plane strain in x and z leaves of a stiffness. */
export const inPlane = (stiffness: Matrix): Matrix =>
  [0, 2, 4].map((row) => [0, 2, 4].map((column) => stiffness[row][column]));

/** The rotation that turns the axis `from` towards the axis `to`. */
export function turn(dimension: number, from: number, to: number, angle: number): Matrix {
  const rows = Array.from({ length: dimension }, (_, row) =>
    Array.from({ length: dimension }, (_, column) => Number(row === column)),
  );
  rows[from][from] = rows[to][to] = Math.cos(angle);
  rows[to][from] = Math.sin(angle);
  rows[from][to] = -Math.sin(angle);
  return rows;
}

export const applied = (matrix: Matrix, vector: readonly number[]): number[] =>
  matrix.map((row) => row.reduce((total, entry, at) => total + entry * vector[at], 0));

/** The stiffness of the same solid after the rotation. */
export function rotated(stiffness: Matrix, rotation: Matrix): Matrix {
  const pairs = voigtPairs(stiffness.length);
  const bond = pairs.map(([i, j]) =>
    pairs.map(
      ([p, q]) => rotation[i][p] * rotation[j][q] + (p === q ? 0 : rotation[i][q] * rotation[j][p]),
    ),
  );
  return bond.map((row) => applied(bond, applied(stiffness, row)));
}
