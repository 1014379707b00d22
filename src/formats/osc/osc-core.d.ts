/** The codec of the `osc` package, which has no types. Its main entry would load serial ports and sockets too. */
declare module 'osc/src/osc.js' {
  const osc: {
    readPacket(bytes: Uint8Array, options: { metadata: false; unpackSingleArgs: false }): unknown;
  };
  export default osc;
}
