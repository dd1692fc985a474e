import { EOF } from "./chevrotain.js";
import { type Block, functionRoles, quantityRoles } from "./keywords.js";
import { SimulationParser } from "./simulation-parser.js";
import type {
  ConditionStatement,
  Declaration,
  Equation,
  Expression,
  FunctionDeclaration,
  FunctionStatement,
  Let,
  ModelStatement,
  Name,
  QuantityDeclaration,
  UnitSyntax,
} from "./syntax.js";
import {
  CloseImports,
  CloseParenthesis,
  Colon,
  Equals,
  is,
  keyword,
  OpenImports,
  OpenParenthesis,
  spanOf,
  StatementEnd,
  Text,
} from "./tokens.js";

export class FileParser extends SimulationParser {
  constructor(options: { validate: boolean }) {
    super(options);
    this.performSelfAnalysis();
  }

  readonly declarations = this.RULE("declarations", (): Declaration[] => {
    return this.statements<Declaration>("file", [
      this.form("import", () => {
        const names = this.nested(this.CONSUME(OpenImports, { ERR_MSG: "`{`" }), () => {
          const names = this.SUBRULE(this.names);
          this.CONSUME(CloseImports, { ERR_MSG: "`,` or `}`" });
          return names;
        });
        this.CONSUME(keyword("from"));
        const path = this.CONSUME(Text, { ERR_MSG: "a path in double quotes" });
        const pathSpan = spanOf(this.file, path);
        return { kind: "import", names, path: path.image.slice(1, -1), pathSpan };
      }),
      this.form("const", () => {
        const { name, value } = this.SUBRULE(this.assignment);
        return { kind: "const", name, value };
      }),
      ...functionRoles.map((role, index) =>
        this.form(role, () => ({
          kind: "function",
          role,
          ...this.subrule(index, this.definition),
        })),
      ),
      this.form("model", () => ({
        kind: "model",
        name: this.SUBRULE(this.name),
        body: this.SUBRULE(this.modelBody),
      })),
      this.form("interface", () => ({
        kind: "interface",
        name: this.SUBRULE3(this.name),
        media: this.pair(
          () => this.SUBRULE4(this.name),
          () => this.SUBRULE5(this.name),
        ),
        body: this.SUBRULE(this.conditionBody, { ARGS: ["interface"] }),
      })),
      this.form("simulation", () => ({
        kind: "simulation",
        name: this.SUBRULE2(this.name),
        body: this.SUBRULE(this.simulationBody),
      })),
    ]);
  });

  private readonly definition = this.RULE(
    "definition",
    (): Pick<FunctionDeclaration, "name" | "parameters" | "body"> => {
      const name = this.SUBRULE(this.name);
      const parameters = this.nested(this.CONSUME(OpenParenthesis), () => {
        const parameters = this.commaSeparated(() => {
          const name = this.SUBRULE2(this.name);
          const fallback = this.OPTION(() => {
            this.CONSUME(Equals);
            return this.SUBRULE(this.value);
          });
          return fallback ? { name, fallback } : { name };
        });
        this.CONSUME(CloseParenthesis, { ERR_MSG: this.afterItems("a name", "`)`") });
        return parameters;
      });
      return { name, parameters, body: this.SUBRULE(this.functionBody) };
    },
  );

  private readonly functionBody = this.RULE("functionBody", (): FunctionStatement[] => {
    return this.braced<FunctionStatement>("function", [
      { ALT: () => this.SUBRULE(this.letStatement) },
      this.form("return", () => ({ kind: "return", value: this.SUBRULE(this.value) })),
    ]);
  });

  private readonly modelBody = this.RULE("modelBody", (): ModelStatement[] => {
    const GATE = (): boolean => this.seesKeyword("model");
    return this.braced<ModelStatement>("model", [
      ...quantityRoles.map((role, index) => ({
        GATE,
        ...this.form(role, () => ({
          kind: "quantity",
          role,
          ...this.subrule(index, this.quantity),
        })),
      })),
      {
        GATE,
        ...this.form("option", () => ({ kind: "option", ...this.SUBRULE(this.modelOption) })),
      },
      { GATE, ALT: () => this.SUBRULE(this.letStatement) },
      {
        GATE,
        ...this.form("boundary", () => ({
          kind: "condition",
          name: this.SUBRULE(this.name),
          body: this.SUBRULE(this.conditionBody),
        })),
      },
      { ALT: () => this.SUBRULE(this.equation) },
    ]);
  });

  private readonly modelOption = this.RULE(
    "modelOption",
    (): { name: Name; fallback?: Expression } => {
      const name = this.SUBRULE(this.name);
      const fallback = this.OPTION(() => {
        this.CONSUME(Equals);
        return this.SUBRULE(this.value);
      });
      return { name, ...(fallback && { fallback }) };
    },
  );

  private readonly quantity = this.RULE(
    "quantity",
    (): Pick<QuantityDeclaration, "names" | "rank" | "unit"> => {
      const names = this.SUBRULE(this.names);
      const rank = this.OPTION(() => {
        this.CONSUME(Colon);
        return this.SUBRULE(this.name, { ARGS: ["a rank such as `vector`"] });
      });
      const unit = this.OPTION2(() => this.SUBRULE(this.bracketedUnit));
      return { names, ...(rank && { rank }), ...(unit && { unit }) };
    },
  );

  private readonly conditionBody = this.RULE(
    "conditionBody",
    (block: Block = "condition"): ConditionStatement[] => {
      return this.braced<Let | Equation>(block, [
        { GATE: () => this.seesKeyword(block), ALT: () => this.SUBRULE(this.letStatement) },
        { ALT: () => this.SUBRULE(this.equation) },
      ]);
    },
  );

  private readonly equation = this.RULE("equation", (): Equation => {
    const first = this.LA(1);
    const left = this.SUBRULE(this.value);
    this.CONSUME(Equals);
    const right = this.SUBRULE2(this.value);
    return { kind: "equation", left, right, span: this.spanFrom(first) };
  });

  protected checkBody(block: Block): void {
    const bodies = {
      file: this.declarations,
      function: this.functionBody,
      model: this.modelBody,
      condition: this.conditionBody,
      interface: this.conditionBody,
      simulation: this.simulationBody,
      shot: this.shotBody,
    };
    this.SUBRULE<[Block], unknown>(bodies[block], { ARGS: [block] });
  }

  readonly loneExpression = this.RULE("loneExpression", (): Expression | undefined => {
    this.usage = () => "write a value such as `0.5`, `150 m` or `(1 km, 20 m)`";
    return this.alone("an operator or the end of the value", () => this.SUBRULE(this.value));
  });

  readonly loneUnit = this.RULE("loneUnit", (): UnitSyntax | undefined => {
    this.usage = () => "write a unit such as `km/s`, `kg/m^3` or `Pa*s`";
    return this.alone("`*`, `/` or the end of the unit", () => this.SUBRULE(this.unit));
  });

  /** Parses something that must be all of the text. */
  private alone<Result>(expectedAfter: string, parse: () => Result): Result | undefined {
    if (this.RECORDING_PHASE) return parse();
    const skipLineEnds = (): void => {
      while (this.sees(StatementEnd) && this.LA(1).image === "" && !is(this.LA(2), EOF))
        this.SKIP_TOKEN();
    };
    return this.attempt(
      () => {
        skipLineEnds();
        const result = parse();
        skipLineEnds();
        if (!is(this.LA(2), EOF)) this.failExpecting(expectedAfter);
        return this.damaged ? undefined : result;
      },
      () => undefined,
    );
  }
}
