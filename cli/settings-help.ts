import { SETTINGS } from '../experiments/definition/settings.js';
import { showValue } from '../experiments/input/value-types.js';

export function settingsHelp(): string {
  const lines = Object.entries(SETTINGS).map(
    ([key, setting]) => `  ${key.padEnd(19)}${setting.meaning} (default: ${showValue(setting.default!, setting.type)})`,
  );
  const costs = `  ${'costs.NAME'.padEnd(19)}any parameter of the profile`;
  return ['', 'Settings ("lwclab list" gives their values and limits):', ...lines, costs].join('\n');
}
