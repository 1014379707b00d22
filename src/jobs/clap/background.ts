import { fork } from 'node:child_process';
import { lowerPriority } from '../../devices/programs/program.js';
import type { ClapReport } from './clap.js';

export type ClapNews =
  { readonly share: number } | { readonly report: ClapReport } | { readonly failure: string };

/**
 * Measures in a process of its own at a lower priority, so that neither a console nor an engine waits for it. It
 * gives a function that stops it, after which there is no more news.
 */
export function measureClapInBackground(folder: string, onNews: (news: ClapNews) => void): () => void {
  const child = fork(new URL('./child.js', import.meta.url), [folder], {
    execArgv: [],
    stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
  });
  // The operator waits for the result, which at the lowest priority would take minutes on a busy PC.
  if (child.pid !== undefined) lowerPriority(child.pid);
  let isOver = false;
  const tell = (news: ClapNews): void => {
    if (isOver) return;
    isOver = !('share' in news);
    onNews(news);
  };
  child
    .on('message', (news) => tell(news as ClapNews))
    .on('error', ({ message }) => tell({ failure: message }))
    .on('disconnect', () =>
      tell({ failure: 'Measuring ended without a result. Try "siempre clap" on the folder.' }),
    );
  // A console that quits does not wait for it.
  child.unref();
  child.channel?.unref();
  return () => {
    isOver = true;
    child.kill('SIGKILL');
  };
}
