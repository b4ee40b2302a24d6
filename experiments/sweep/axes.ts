/** Tells the points of a sweep apart in words. */
import type { Dotted } from '../definition/config.js';
import { showValue } from '../input/value-types.js';
import { SETTING_KEYS, settingAt } from '../definition/settings.js';
import type { Point } from './points.js';

/** The settings that vary within some series, in the order of the settings table. */
export function axesOf(points: readonly Point[]): string[] {
  const firstOfSeries = new Map(points.toReversed().map(({ series, config }) => [series, config]));
  return SETTING_KEYS.filter((key) =>
    points.some(({ series, config }) => config[key] !== firstOfSeries.get(series)![key]),
  );
}

export function showSetting(config: Dotted, key: string): string {
  const value = config[key];
  return value === undefined ? '–' : showValue(value, settingAt(key).type);
}

/** Such as `lwc, sessionLength=16`. */
export function describePoint({ series, config }: Point, axes: readonly string[]): string {
  return [series, ...axes.filter((key) => key in config).map((key) => `${key}=${showSetting(config, key)}`)].join(', ');
}
