/** Observed data in the field's formats. This loads only if there are any. */
import { readdirSync } from "node:fs";
import { join } from "node:path";
import type { NdArray } from "../../runtime/arrays/ndarray.js";
import { UndulaError } from "../../runtime/errors.js";
import { openFile } from "../../runtime/files/open-file.js";
import { traceKindOf } from "../../runtime/files/traces/kind.js";
import { hasHeaders, type TraceKind } from "../../runtime/files/traces/options.js";
import { count } from "../../runtime/format.js";
import type { RecordInfo } from "../../runtime/simulation.js";
import { isFolder } from "./arrays.js";
import { Survey } from "./by-headers.js";
import { fillFromStations, seismogramsIn } from "./by-stations.js";
import type { Reading } from "./reading.js";

const inOrder = new Intl.Collator("en", { numeric: true }).compare;

export class TraceFiles {
  private readonly surveys = new Map<string, Survey>();

  constructor(private readonly reading: Reading) {}

  /** From a file or a folder of them, or from one of those for each component. */
  read(record: RecordInfo, paths: string | readonly string[]): NdArray {
    const isShared = typeof paths === "string";
    if (isShared && !this.filesIn(paths).some(({ kind }) => hasHeaders(kind)))
      return this.fromStations(record, paths);
    const surveys = record.components.map((_, at) => this.surveyAt(isShared ? paths : paths[at]));
    const target = this.reading.emptyRecord(record, surveys[0].shots);
    surveys.forEach((survey, at) => survey.fill(target, record, at, !isShared));
    return target;
  }

  /** A folder's other files are left alone. */
  private filesIn(path: string): { path: string; kind: TraceKind }[] {
    const kindOf = (file: string): TraceKind | undefined => traceKindOf(openFile(file));
    if (isFolder(path)) {
      const names = readdirSync(path).filter((name) => !name.startsWith("."));
      return names.sort(inOrder).flatMap((name) => {
        const kind = isFolder(join(path, name)) ? undefined : kindOf(join(path, name));
        return kind ? [{ path: join(path, name), kind }] : [];
      });
    }
    const kind = this.reading.assumptions.format ?? kindOf(path);
    if (kind) return [{ path, kind }];
    const message = `${path} is not SEG-Y, SAC, miniSEED, .npy or .npz`;
    throw new UndulaError("bad-file", message, "if it is SU, name it .su, or --assume format=su");
  }

  private pathsOf(path: string, withHeaders: boolean): string[] {
    const files = this.filesIn(path);
    if (files.length > 0 && files.every(({ kind }) => hasHeaders(kind) === withHeaders))
      return files.map((file) => file.path);
    const wanted = withHeaders ? "SEG-Y or SU" : "SAC or miniSEED";
    if (files.length === 0)
      throw new UndulaError("file-not-found", `${path} has no trace files`, "check the path");
    const message = `${path} has other trace files than ${wanted}`;
    throw new UndulaError("ambiguous-data", message, "keep one kind in each folder");
  }

  private surveyAt(path: string): Survey {
    const survey =
      this.surveys.get(path) ?? new Survey(this.reading, path, this.pathsOf(path, true));
    this.surveys.set(path, survey);
    return survey;
  }

  /** Each shot has a numbered folder, unless there is one shot, or the time of each is stated. */
  private fromStations(record: RecordInfo, path: string): NdArray {
    const { reading } = this;
    const { shots } = reading.simulation;
    const isNumbered = isFolder(join(path, "1"));
    if (!isNumbered && shots.length !== 1 && !reading.assumptions.start) {
      throw new UndulaError(
        "unknown-start",
        `nothing tells the ${count(shots.length, "shot")} apart in ${path}`,
        "put each shot's files in a folder named 1, 2 and so on, or --assume start=TIME,TIME,...",
      );
    }
    const read = (from: string): ReturnType<typeof seismogramsIn> =>
      seismogramsIn(reading, this.pathsOf(from, false));
    const common = isNumbered ? undefined : read(path);
    const target = reading.emptyRecord(record, shots);
    shots.forEach((_, shot) => {
      const own = isNumbered ? join(path, String(shot + 1)) : path;
      fillFromStations(reading, target, record, shot, own, common ?? read(own));
    });
    reading.note("data", `${record.name}: ${count(target.shape[1], "station")} in ${path}`);
    return target;
  }
}
