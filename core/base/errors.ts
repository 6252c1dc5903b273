/** The values that would settle an ambiguous request, so that a page can offer them. */
export interface Choices {
  /** The option to set, such as `column` or `location`. */
  option: string;
  values: string[];
}

interface InputErrorDetails {
  /** The HTTP status, 400 unless given. */
  status?: number;
  /** The input field or option at fault, as a dotted path. */
  field?: string;
  choices?: Choices;
}

/** An RFC 9457 problem document. */
export interface Problem {
  type: string;
  title: string;
  status: number;
  detail: string;
  code: string;
  field?: string;
  choices?: Choices;
}

/** A fault that the caller can mend. Its message names the cause and the cure, and is shown as it is. */
export class InputError extends Error {
  override readonly name: string = "InputError";
  /** A stable kebab-case identifier, such as `unknown-column`. */
  readonly code: string;
  readonly status: number;
  readonly field?: string;
  readonly choices?: Choices;

  constructor(code: string, message: string, details: InputErrorDetails = {}) {
    super(message);
    this.code = code;
    this.status = details.status ?? 400;
    this.field = details.field;
    this.choices = details.choices;
  }

  toProblem(): Problem {
    const words = this.code.replaceAll("-", " ");
    return {
      type: `urn:epiedge:problem:${this.code}`,
      title: words.charAt(0).toUpperCase() + words.slice(1),
      status: this.status,
      detail: this.message,
      code: this.code,
      ...(this.field !== undefined && { field: this.field }),
      ...(this.choices && { choices: this.choices }),
    };
  }
}
