import { SiempreError } from '../../support/errors.js';
import { openKnownTracks, type OpenedTake } from '../../take/open-take.js';
import type { CommandOf } from '../control/commands.js';
import type { EndMode, PlayerStatus } from '../control/snapshot.js';
import { GENERATOR, type Session } from '../session/schema.js';
import { PlaybackTimeline, type PlaybackOptions } from './playback-timeline.js';
import { Player, type PlayerParts } from './player.js';

export interface PlayRequest extends PlaybackOptions {
  readonly playing?: boolean;
  readonly chase?: boolean;
  readonly speed?: number;
  readonly endMode?: EndMode;
  /** The in and out points are timecodes. */
  readonly from?: string;
  readonly to?: string;
  /** LTC starts this many seconds before the first frame. */
  readonly leadIn?: number;
}

/** Holds the player, and swaps what it plays. */
export class Deck {
  player: Player | undefined;

  constructor(
    private readonly session: Session,
    private readonly parts: PlayerParts,
  ) {}

  /** Gives the player while the timecode is its own. Other PCs wait for the session's LTC, so that returns at the end. */
  get onAir(): Player | undefined {
    const { player, parts } = this;
    return parts.outputs.ltc && player?.hasEnded(parts.time.now()) ? undefined : player;
  }

  /** Finds the tracks to play. It changes nothing and leaves no file open, so its result may be dropped. */
  async open(request: PlayRequest): Promise<PlayRequest & { take: OpenedTake }> {
    const { path, fps, rate } = request;
    return { ...request, take: await openKnownTracks(path, { fps, rate, quick: true, withCameras: true }) };
  }

  /** Opens the files, so that their faults show before any device is opened. */
  prepare(request: PlayRequest & { take: OpenedTake }): () => PlayerStatus {
    const timeline = new PlaybackTimeline(request.take, request);
    try {
      this.parts.outputs.checkRate(this.session, timeline.rate);
      const inPoint = request.from === undefined ? 0 : Math.max(0, timeline.positionOf(request.from));
      const outPoint = request.to === undefined ? timeline.duration : timeline.positionOf(request.to);
      if (outPoint <= inPoint)
        throw new SiempreError('The out point is not after the in point.', 'Swap them.');
      const { playing = false, speed = 1, endMode = 'pause', leadIn = 0, chase } = request;
      const initial = { playing, speed, endMode, inPoint, outPoint, position: inPoint - leadIn * speed };
      return () => {
        this.unload();
        this.player = new Player(timeline, this.parts, initial);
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
    return this.player.status(this.parts.time.now());
  }

  unload(): void {
    this.player?.close();
    this.player = undefined;
  }
}
