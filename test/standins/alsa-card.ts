import { scratch } from '../support/scratch.js';
import { alsaCardsIn } from './alsa-cards-in.js';

export const alsaCards = () => alsaCardsIn(scratch());
