/** A fault in the model, the data or the run, as opposed to a bug in Undula. */
export class UndulaError extends Error {
  override readonly name = "UndulaError";

  constructor(
    /** Kebab-case and stable. */
    readonly code: string,
    message: string,
    /** The remedy. */
    readonly help: string,
    /** `file:line:column` of the text at fault, when there is one. */
    readonly place?: string,
  ) {
    super(message);
  }
}

export interface Warning {
  readonly code: string;
  readonly message: string;
  readonly help: string;
  readonly place?: string;
}
