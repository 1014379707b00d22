export const MAX_CHANNELS = 256;
