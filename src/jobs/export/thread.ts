import { serveThread } from '../threads.js';
import { exportTake } from './export-take.js';

serveThread(exportTake);
