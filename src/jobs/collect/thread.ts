import { serveThread } from '../threads.js';
import { gather } from './gather.js';

serveThread(gather);
