import { onEveryImport, projectPath } from './imports.js';

/** From the top down. Folders in one row do not import each other. */
const ROWS = [
  ['index.js', 'examples/', 'bench/', 'scripts/'],
  ['cli/'],
  ['report/'],
  ['experiments/'],
  ['servers/', 'loadgen/'],
  ['protocols/'],
  ['kernel-sim/host/'],
  ['kernel-sim/kernel/'],
  ['kernel-sim/machine/'],
  ['kernel-sim/engine/'],
];

function layerOf(path) {
  const folder = ROWS.flat().find((prefix) => path.startsWith(prefix));
  return folder && { folder, row: ROWS.findIndex((row) => row.includes(folder)) };
}

function isOpenToServers(node, target) {
  const typesOnly = node.importKind === 'type' || node.exportKind === 'type';
  return target === 'kernel-sim/kernel/api.js' || (typesOnly && target === 'kernel-sim/machine/profile.js');
}

export default {
  meta: {
    type: 'problem',
    messages: {
      upward: '{{from}} may not import {{to}}: a folder imports only from the layers below it.',
      pastTheApi:
        'A server sees only system calls: import kernel-sim/kernel/api.js, or `import type` from machine/profile.js.',
    },
  },
  create(context) {
    const from = layerOf(projectPath(context.filename));
    if (!from || from.row === 0) return {};
    return onEveryImport(context, (node, target) => {
      const to = layerOf(target === 'lwclab' ? 'index.js' : target);
      if (!to || to.folder === from.folder) return;
      if (to.row <= from.row) {
        context.report({ node, messageId: 'upward', data: { from: from.folder, to: to.folder } });
      } else if (from.folder === 'servers/' && target.startsWith('kernel-sim/') && !isOpenToServers(node, target)) {
        context.report({ node, messageId: 'pastTheApi' });
      }
    });
  },
};
