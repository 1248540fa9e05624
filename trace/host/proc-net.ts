/** The tables of sockets in /proc/net. */

/** Gives the text of a table, such as `tcp6`. */
export type ReadTable = (name: string) => string;

const TCP_LISTEN = "0A", UNIX_DATAGRAM = "0002", UNIX_UNCONNECTED = "01";

const rowsOf = (text: string): string[][] => text.split("\n").slice(1, -1).map((line) => line.trim().split(/ +/));

interface ListedSocket {
  inode: string;
  /** Whether a new client could reach it. An accepted connection shows its listener's address, but cannot be reached. */
  isReachable: boolean;
}

export interface InetSocket extends ListedSocket {
  protocol: string;
  /** Host and port in the kernel's hex. */
  local: string;
  remote: string;
  port: number;
}

export const inetSockets = (read: ReadTable): InetSocket[] =>
  ["tcp", "tcp6", "udp", "udp6"].flatMap((table) =>
    rowsOf(read(table)).map((row) => ({
      inode: row[9],
      isReachable: table.startsWith("udp") || row[3] === TCP_LISTEN,
      protocol: table.slice(0, 3),
      local: row[1],
      remote: row[2],
      port: parseInt(row[1].split(":")[1], 16),
    }))
  );

/** Those at a path, or at an abstract name that starts with `@`. */
export const unixSockets = (read: ReadTable, name: string): ListedSocket[] =>
  rowsOf(read("unix")).filter((row) => row.slice(7).join(" ") === name).map((row) => ({
    inode: row[6],
    isReachable: row[4] === UNIX_DATAGRAM || row[5] === UNIX_UNCONNECTED,
  }));
