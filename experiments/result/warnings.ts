import { axesOf, describePoint } from '../sweep/axes.js';
import { isLoadPoint, pointOf, type LoadPoint, type Result } from './result.js';

const EXAMPLES = 3;

function errorsAt({ errorKinds }: LoadPoint): string {
  const kinds = Object.entries(errorKinds).filter(([, count]) => count > 0);
  return kinds.map(([kind, count]) => `${count} ${kind}`).join(', ');
}

/** What a reader should know before trusting a result, one line for each kind of trouble. */
export function warningsOf({ experiment, points }: Result): string[] {
  const axes = axesOf(points.map(pointOf));
  const warn = (trouble: string, detailAt: (point: LoadPoint) => string | false): string[] => {
    const hit = points.filter(isLoadPoint).filter(detailAt);
    if (hit.length === 0) return [];
    const examples = hit
      .slice(0, EXAMPLES)
      .map((point) => `${describePoint(pointOf(point), axes)} (${detailAt(point)})`);
    if (hit.length > EXAMPLES) examples.push('…');
    return [`${experiment.name}: ${trouble} at ${hit.length} of ${points.length} points: ${examples.join('; ')}`];
  };
  return [
    ...warn('requests failed', errorsAt),
    ...warn(
      'some clients were never served',
      ({ starvedClients }) => starvedClients > 0 && `${starvedClients} starved`,
    ),
    ...warn('the load generator is the limit', ({ utilization }) => utilization.generator > 0.95 && 'saturated'),
    ...warn('a run hit its cap short of the precision', ({ converged }) => !converged && 'not converged'),
  ];
}
