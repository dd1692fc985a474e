import { UndulaError } from "../../runtime/errors.js";

export const cannotTune = (message: string, help: string, place?: string): UndulaError =>
  new UndulaError("cannot-tune", message, help, place);
