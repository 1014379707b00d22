import { messageOf } from '../../support/errors.js';
import type { ClapNews } from './background.js';
import { measureClap } from './clap.js';

const tell = (news: ClapNews, then?: () => void): unknown => process.send?.(news, () => then?.());

process.on('disconnect', () => process.exit());
const last = await measureClap(process.argv[2]!, { onProgress: (share) => void tell({ share }) }).then(
  (report) => ({ report }),
  (error: unknown) => ({ failure: messageOf(error) }),
);
tell(last, () => process.exit());
