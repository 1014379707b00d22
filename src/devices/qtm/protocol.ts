/** This protocol reaches Qualisys Track Manager over TCP or OSC, and its twins `sim` and `file:PATH`. */
import type { Protocol } from '../input/protocol.js';
import { qtmSection, type QtmSection } from './section.js';

export const qtmProtocol: Protocol<'mocap', QtmSection> = {
  section: 'mocap',
  schema: qtmSection,
  bringsTimecode: () => true,
  open: async (section, context) => (await import('./open.js')).openTracker(section, context),
  draft: () => ({
    toml: `# Motion capture from Qualisys Track Manager:
# [[mocap]]
# name = "body"
# url = "qtm://qtm-pc:22223"`,
  }),
};
