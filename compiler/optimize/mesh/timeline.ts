/** Kernels over nodes and over cells take turns, and those over point sets run between them. */
export type Turn = "nodes" | "cells" | "points";

/** `after` may run in the same kernel as `before`, unless `strictly`. */
export interface Order<Job> {
  readonly before: Job;
  readonly after: Job;
  readonly strictly: boolean;
}

/** The times between two turns. A longer chain of point kernels just goes on after the next turn. */
const turnLength = 64;
const roundLength = 2 * turnLength;

function firstTime(turn: Turn, from: number): number {
  if (turn === "points") return from % turnLength === 0 ? from + 1 : from;
  const offset = turn === "nodes" ? turnLength : 0;
  return offset + Math.ceil((from - offset) / roundLength) * roundLength;
}

/** Gives each job the earliest time that keeps all the orders so far. */
export class Timeline<Job> {
  private readonly times = new Map<Job, number>();
  private readonly followers = new Map<Job, Order<Job>[]>();
  private last = roundLength;

  constructor(private readonly turnOf: (job: Job) => Turn) {}

  timeOf(job: Job): number {
    return this.times.get(job) ?? firstTime(this.turnOf(job), 1);
  }

  /** The orders must close no cycle. */
  require(orders: readonly Order<Job>[]): void {
    this.impose(orders, () => true);
  }

  /** Changes nothing, and gives false, if the orders close a cycle or delay a job that must stay. */
  attempt(orders: readonly Order<Job>[], mayWait: (job: Job) => boolean): boolean {
    const horizon = this.last + roundLength;
    return this.impose(orders, (job, time) => time <= horizon && mayWait(job));
  }

  private impose(
    orders: readonly Order<Job>[],
    allows: (job: Job, time: number) => boolean,
  ): boolean {
    for (const order of orders) this.followersOf(order.before).push(order);
    const delayed = new Map<Job, number>();
    const timeOf = (job: Job): number => delayed.get(job) ?? this.timeOf(job);
    const pending = [...orders];
    for (let order = pending.pop(); order; order = pending.pop()) {
      const { before, after, strictly } = order;
      const time = firstTime(this.turnOf(after), timeOf(before) + (strictly ? 1 : 0));
      if (time <= timeOf(after)) continue;
      if (!allows(after, time)) {
        for (const added of orders) this.followersOf(added.before).pop();
        return false;
      }
      delayed.set(after, time);
      for (const next of this.followersOf(after)) pending.push(next);
    }
    for (const [job, time] of delayed) {
      this.times.set(job, time);
      this.last = Math.max(this.last, time);
    }
    return true;
  }

  private followersOf(job: Job): Order<Job>[] {
    if (!this.followers.has(job)) this.followers.set(job, []);
    return this.followers.get(job) as Order<Job>[];
  }
}
