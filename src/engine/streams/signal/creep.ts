/** Lateness that has crept up by more than this leaves the times in doubt, until it has stood still for a while. */
const NOTABLE_SECONDS = 0.03;
const SETTLED_SECONDS = 10;

/**
 * A loss leaves a silence as long as itself. Where messages keep coming and yet fall behind, either a queue is filling
 * or the sensor has slowed down, and nothing tells which.
 */
export class Creep {
  private seconds = 0;
  private at = -Infinity;

  /** Takes in a lateness that was taken for a loss, and the silence that came with it. */
  add(lost: number, silence: number, time: number): void {
    if (silence > lost / 2) return;
    this.seconds = (time - this.at > SETTLED_SECONDS ? 0 : this.seconds) + lost;
    this.at = time;
  }

  isNotableAt(time: number): boolean {
    return this.seconds > NOTABLE_SECONDS && time - this.at <= SETTLED_SECONDS;
  }
}
