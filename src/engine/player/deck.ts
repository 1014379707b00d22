import { systemTime } from '../../devices/time.js';
import { SiempreError } from '../../support/errors.js';
import type { CommandOf } from '../control/commands.js';
import type { EndMode, PlayerStatus } from '../control/snapshot.js';
import { GENERATOR, type Session } from '../session/schema.js';
import { Player, type PlayerParts } from './player.js';
import { PlaybackTimeline, type PlaybackOptions } from './playback-timeline.js';

/** What to load, and how to start it. */
export interface PlayRequest extends PlaybackOptions {
  readonly path: string;
  readonly playing?: boolean;
  readonly chase?: boolean;
  readonly speed?: number;
  readonly endMode?: EndMode;
  /** Timecodes of the in and out points. */
  readonly from?: string;
  readonly to?: string;
  /** Seconds of LTC before the first frame. */
  readonly leadIn?: number;
}

/** Holds the player, and swaps what it plays. */
export class Deck {
  player: Player | undefined;

  constructor(
    private readonly session: Session,
    private readonly parts: PlayerParts,
  ) {}

  /** Opens the files, so that their faults show before any device is opened. */
  prepare(order: PlayRequest): () => PlayerStatus {
    const timeline = new PlaybackTimeline(order.path, order);
    try {
      this.parts.outputs.checkRate(this.session, timeline.rate);
      const inPoint = order.from === undefined ? 0 : Math.max(0, timeline.positionOf(order.from));
      const outPoint = order.to === undefined ? timeline.duration : timeline.positionOf(order.to);
      if (outPoint <= inPoint)
        throw new SiempreError('The out point is not after the in point.', 'Swap them.');
      const { playing = false, speed = 1, endMode = 'pause', leadIn = 0, chase } = order;
      return () => {
        this.unload();
        this.player = new Player(timeline, this.parts, {
          playing,
          speed,
          endMode,
          inPoint,
          outPoint,
          position: inPoint - leadIn * speed,
        });
        for (const warning of timeline.warnings) this.parts.reporter.note(warning);
        return this.control({ type: 'transport', chase });
      };
    } catch (error) {
      timeline.close();
      throw error;
    }
  }

  control(command: CommandOf<'transport'>): PlayerStatus {
    if (!this.player) throw new SiempreError('Nothing is loaded to play.', 'Open a file or a take first.');
    if (command.chase && this.session.timecode.source === GENERATOR) {
      throw new SiempreError(
        'This session has no timecode input to chase.',
        'Start with "siempre play FILE --chase DEVICE".',
      );
    }
    this.player.control(command);
    return this.player.status(systemTime.now());
  }

  unload(): void {
    this.player?.close();
    this.player = undefined;
  }
}
