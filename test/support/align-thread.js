// On a thread, align shares no work among further threads.
import { align } from '../../dist/jobs/align/align.js';
import { serveThread } from '../../dist/jobs/threads.js';

await serveThread(({ path, out }) => align([path], { out }));
