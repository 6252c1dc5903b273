/** How browsers word a request that got no answer. */
const NETWORK_FAILURE = /failed to fetch|networkerror|load failed/i;

/** An error in words for the reader. The server's own messages already name the cause and the cure. */
export function explain(error: unknown): string {
  const message = error instanceof Error ? error.message : String(error);
  const isOffline = error instanceof TypeError && NETWORK_FAILURE.test(message);
  return isOffline ? "The server could not be reached. Check the connection, and try again." : message;
}
