/**
 * The body of a frame's `runToYield`: one `switch`, with a case for each place that is jumped to or resumed at.
 *
 * Invariant: between runs, `$at` is the case to go on from, or -1 after the end; and `$callee` is the program that a
 * `yield*` is waiting for, if one is.
 */
export class Steps {
  private readonly lines: string[] = [];
  private labels = 0;
  private hasCallee = false;

  emit(line: string): void {
    this.lines.push(line);
  }

  label(): number {
    return ++this.labels;
  }

  mark(label: number): void {
    this.emit(`case ${label}:`);
  }

  /** Code for a jump, which is not yet emitted. */
  jumpTo(label: number): string {
    return `{ $at = ${label}; continue $machine; }`;
  }

  jumpUnless(condition: string, label: number): void {
    this.emit(`if (!(${condition})) ${this.jumpTo(label)}`);
  }

  branch(condition: string, consequent: () => void, alternate?: () => void): void {
    const [otherwise, end] = [this.label(), this.label()];
    this.jumpUnless(condition, alternate ? otherwise : end);
    consequent();
    if (alternate) {
      this.emit(this.jumpTo(end));
      this.mark(otherwise);
      alternate();
    }
    this.mark(end);
  }

  /** `yield operand`. It leaves `$value` undefined. */
  suspend(operand: string): void {
    const next = this.label();
    this.emit(`$value = $suspend((${operand})); this.$at = ${next}; return $value;`);
    this.mark(next);
  }

  /** `yield* operand`. It leaves the result in `$value`. */
  delegate(operand: string): void {
    const next = this.label();
    this.hasCallee = true;
    this.emit(`$callee = (${operand});`);
    this.emit('if ($callee?.runToYield === undefined) $callee = $resumable($callee);');
    this.emit('$value = $callee.runToYield();');
    this.emit(`if ($value === $SUSPENDED) { this.$callee = $callee; this.$at = ${next}; return $value; }`);
    this.mark(next);
  }

  /** What the frame's constructor must do for the steps. */
  get initializer(): string {
    return `this.$at = 0;${this.hasCallee ? ' this.$callee = undefined;' : ''}`;
  }

  code(locals: readonly string[]): string {
    const resumeCallee = [
      'if (this.$callee !== undefined) {',
      '$value = this.$callee.runToYield();',
      'if ($value === $SUSPENDED) { this.$at = $at; return $value; }',
      'this.$callee = undefined;',
      '}',
    ];
    return [
      `let ${['$at = this.$at', '$value', '$callee', ...locals].join(', ')};`,
      'if ($at < 0) return;',
      'this.$at = -1;',
      ...(this.hasCallee ? resumeCallee : []),
      '$machine: for (;;) switch ($at) {',
      'case 0:',
      ...this.lines,
      'default: return;',
      '}',
    ].join('\n');
  }
}
