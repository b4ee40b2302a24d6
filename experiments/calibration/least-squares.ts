/**
 * Bounded least squares for a model that is slow and a little noisy. The model is sampled to get its slopes, and
 * Levenberg-Marquardt minimises the cheap linear stand-in that they make. A step is kept only if the model agrees.
 *
 * Everything is in logarithms, where costs and throughputs are close to linear in each other.
 */
import { levenbergMarquardt } from 'ml-levenberg-marquardt';
import { inverse, Matrix } from 'ml-matrix';

export interface Problem {
  readonly bounds: readonly (readonly [min: number, max: number])[];
  /** The error that counts as one unit, for each target. */
  readonly tolerances: readonly number[];
  /** The logarithm of the model's value over the target's. */
  residual(target: number, values: readonly number[]): Promise<number>;
}

export interface Fit {
  readonly values: number[];
  readonly residuals: number[];
  /** By target and parameter: the change in the residual for a change in the parameter's logarithm. */
  readonly slopes: number[][];
  /** The standard deviation of each parameter's logarithm, given the targets and the bounds. */
  readonly spreads: number[];
}

const STEPS_PER_ROUND = 6;
/** Slopes are taken over this change in a logarithm, which is wide enough to stand clear of the noise. */
const PROBE = 0.2;
/** A smaller change than this in a residual is taken for noise. */
const NOISE = 0.006;

/**
 * A parameter's position runs over all numbers while its value stays within bounds. Position 0 is the geometric middle.
 * A pull toward it, as strong at 1 as one unit of error, settles the parameters that the targets leave free.
 */
function logValue([min, max]: readonly [number, number], position: number): number {
  return (Math.log(min * max) + Math.tanh(position) * Math.log(max / min)) / 2;
}

const sumOfSquares = (terms: readonly number[]): number => terms.reduce((sum, term) => sum + term * term, 0);

export async function fitLeastSquares(
  problem: Problem,
  rounds: number,
  onRound?: (round: number, residuals: readonly number[]) => void,
): Promise<Fit> {
  const { bounds, tolerances } = problem;
  const logsAt = (positions: readonly number[]): number[] => positions.map((at, p) => logValue(bounds[p]!, at));
  const residualsAt = (logs: readonly number[]): Promise<number[]> =>
    Promise.all(tolerances.map((_, target) => problem.residual(target, logs.map(Math.exp))));
  const badness = (residuals: readonly number[], positions: readonly number[]): number =>
    sumOfSquares(residuals.map((residual, target) => residual / tolerances[target]!)) + sumOfSquares(positions);

  let positions = bounds.map(() => 0);
  let residuals = await residualsAt(logsAt(positions));
  let slopes: number[][] = [];
  const unrelated = new Set<string>();
  for (let round = 1; round <= rounds; round++) {
    // Probing from each side in turn keeps a change of bottleneck on one side from going unseen.
    slopes = await probe(problem, logsAt(positions), residuals, round % 2 ? PROBE : -PROBE, unrelated);
    for (let step = 0, caution = 8 / round; step < STEPS_PER_ROUND; step++) {
      const proposed = solveStandIn(problem, positions, residuals, slopes, caution);
      const found = await residualsAt(logsAt(proposed));
      const better = badness(found, proposed) < badness(residuals, positions);
      if (better) [positions, residuals] = [proposed, found];
      caution *= better ? 0.6 : 3;
    }
    onRound?.(round, residuals);
  }
  return { values: logsAt(positions).map(Math.exp), residuals, slopes, spreads: spreadsOf(problem, slopes) };
}

/** Takes the slopes. A pair whose result does not change at all is noted in `unrelated`, and is not run again. */
function probe(
  problem: Problem,
  logs: readonly number[],
  residuals: readonly number[],
  step: number,
  unrelated: Set<string>,
): Promise<number[][]> {
  async function slope(target: number, parameter: number): Promise<number> {
    const pair = `${target} ${parameter}`;
    if (unrelated.has(pair)) return 0;
    const values = logs.map((log, p) => Math.exp(p === parameter ? log + step : log));
    const change = (await problem.residual(target, values)) - residuals[target]!;
    if (change === 0) unrelated.add(pair);
    return Math.abs(change) < NOISE ? 0 : change / step;
  }
  return Promise.all(
    residuals.map((_, target) => Promise.all(logs.map((_log, parameter) => slope(target, parameter)))),
  );
}

/** The best positions by the slopes, held near `from` by `caution` because slopes are good only nearby. */
function solveStandIn(
  { bounds, tolerances }: Problem,
  from: readonly number[],
  residuals: readonly number[],
  slopes: readonly number[][],
  caution: number,
): number[] {
  const termsAt = (positions: number[]): number[] => {
    const moves = positions.map((at, p) => logValue(bounds[p]!, at) - logValue(bounds[p]!, from[p]!));
    const errors = slopes.map(
      (row, target) => row.reduce((sum, slope, p) => sum + slope * moves[p]!, residuals[target]!) / tolerances[target]!,
    );
    return [...errors, ...positions, ...moves.map((move) => move * caution)];
  };
  const indices = termsAt([...from]).map((_, index) => index);
  const model = (positions: number[]): ((index: number) => number) => {
    const terms = termsAt(positions);
    return (index) => terms[index]!;
  };
  const options = { initialValues: [...from], damping: 10, gradientDifference: 1e-5, maxIterations: 60 };
  return levenbergMarquardt({ x: indices, y: indices.map(() => 0) }, model, options).parameterValues;
}

function spreadsOf({ bounds, tolerances }: Problem, slopes: readonly number[][]): number[] {
  const weighted = new Matrix(slopes.map((row, target) => row.map((slope) => slope / tolerances[target]!)));
  const prior = Matrix.diag(bounds.map(([min, max]) => (2 / Math.log(max / min)) ** 2));
  return inverse(weighted.transpose().mmul(weighted).add(prior)).diag().map(Math.sqrt);
}
