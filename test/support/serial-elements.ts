/** Hexahedra of degree 4, written out plainly, as an independent answer for the kernels. */
import { Matrix, inverse, determinant } from "ml-matrix";
import { seededRandom } from "../../runtime/random.js";

const points = [-1, -Math.sqrt(3 / 7), 0, Math.sqrt(3 / 7), 1];
const weights = [1 / 10, 49 / 90, 32 / 45, 49 / 90, 1 / 10];
const legendre = (x) => (35 * x ** 4 - 30 * x ** 2 + 3) / 8;
const slope = points.map((a, i) =>
  points.map((b, j) => (i !== j ? legendre(a) / legendre(b) / (a - b) : [-5, 0, 0, 0, 5][i])),
);
const strides = [25, 5, 1];
const axes = [0, 1, 2];

/** The points on the line through `point` along an own axis, each with its share of the derivative. */
function lineOf(point, own) {
  const index = Math.floor(point / strides[own]) % 5;
  return slope[index].map((weight, k) => [point + (k - index) * strides[own], weight]);
}
const lines = Array.from({ length: 125 }, (_, point) => axes.map((own) => lineOf(point, own)));

/** Values are (component, element, point). `masses` are each element's own, and `pull` is M^-1 K. */
export function serialElastic({ coordinates: { data } }, { rho, lambda, mu }) {
  const size = data.length / 3;
  const known = new Map();
  const nodes = Array.from({ length: size }, (_, at) => {
    const key = axes.map((axis) => Math.round(1e9 * data[3 * at + axis] + 0.3)).join();
    return known.get(key) ?? (known.set(key, known.size), known.size - 1);
  });
  const around = (at, own) =>
    lines[at % 125][own].map(([point, weight]) => [at - (at % 125) + point, weight]);
  const along = (at, own, value) =>
    around(at, own).reduce((total, [other, weight]) => total + weight * value(other), 0);
  const metrics = nodes.map((_, at) => {
    const jacobian = new Matrix(
      axes.map((axis) => axes.map((own) => along(at, own, (other) => data[3 * other + axis]))),
    );
    const weight = strides.reduce(
      (product, stride) => product * weights[Math.floor((at % 125) / stride) % 5],
      1,
    );
    return { volume: weight * determinant(jacobian), inverse: inverse(jacobian).to2DArray() };
  });
  const masses = metrics.map(({ volume }) => rho * volume);
  const nodeMasses = new Float64Array(known.size);
  masses.forEach((mass, at) => (nodeMasses[nodes[at]] += mass));

  function pull(motion) {
    const forces = axes.map(() => new Float64Array(known.size));
    metrics.forEach(({ volume, inverse: slopes }, at) => {
      const gradient = axes.map((i) => {
        const own = axes.map((a) => along(at, a, (other) => motion[i * size + other]));
        return axes.map(
          (j) => own[0] * slopes[0][j] + own[1] * slopes[1][j] + own[2] * slopes[2][j],
        );
      });
      const swelling = gradient[0][0] + gradient[1][1] + gradient[2][2];
      for (const i of axes) {
        const stress = axes.map(
          (j) => mu * (gradient[i][j] + gradient[j][i]) + (i === j ? lambda * swelling : 0),
        );
        for (const own of axes) {
          const flux = volume * axes.reduce((total, j) => total + stress[j] * slopes[own][j], 0);
          for (const [other, weight] of around(at, own)) forces[i][nodes[other]] += weight * flux;
        }
      }
    });
    return motion.map(
      (_, at) => forces[Math.floor(at / size)][nodes[at % size]] / nodeMasses[nodes[at % size]],
    );
  }
  return { masses, pull };
}

/** A Gmsh 2.2 file of the unit cube: inner vertices moved, elements shuffled, and each turned at random. */
export function shuffledCube(count: number): string {
  const random = seededRandom(11);
  const side = count + 1;
  const indicesOf = (at, base) =>
    [base * base, base, 1].map((stride) => Math.floor(at / stride) % base);
  const nodes = Array.from({ length: side ** 3 }, (_, at) => {
    const place = indicesOf(at, side).map(
      (index) => (index + (index % count ? 0.4 * (random() - 0.5) : 0)) / count,
    );
    return `${at + 1} ${place.join(" ")}`;
  });
  const corners = [0, 1].flatMap((k) => [
    [0, 0, k],
    [1, 0, k],
    [1, 1, k],
    [0, 1, k],
  ]);
  const turns = [([i, j, k]) => [j, k, i], ([i, j, k]) => [1 - j, i, k]];
  const elements = Array.from({ length: count ** 3 }, (_, at) => {
    let own = corners;
    for (let turn = 0; turn < 12; turn++) own = own.map(turns[Math.floor(2 * random())]);
    const first = indicesOf(at, count);
    const tags = own.map(
      (corner) => 1 + corner.reduce((tag, offset, axis) => tag * side + first[axis] + offset, 0),
    );
    return { order: random(), tags };
  })
    .sort((a, b) => a.order - b.order)
    .map(({ tags }, at) => `${at + 1} 5 2 0 1 ${tags.join(" ")}`);
  const section = (name, rows) => [`$${name}`, rows.length, ...rows, `$End${name}`];
  return [
    "$MeshFormat",
    "2.2 0 8",
    "$EndMeshFormat",
    ...section("Nodes", nodes),
    ...section("Elements", elements),
    "",
  ].join("\n");
}
