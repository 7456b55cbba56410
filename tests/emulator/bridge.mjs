// Talks to pico.py in lines of JSON. Both calls block, so emulated time stands still while Python works.
import fs from 'node:fs';

const chunk = Buffer.alloc(1 << 16);
let notices = [];

// Says something that needs no answer. It travels with the next question.
export function tell(...notice) {
  notices.push(notice);
}

export function ask(...question) {
  const line = Buffer.from(JSON.stringify([...notices, question]) + '\n');
  notices = [];
  for (let sent = 0; sent < line.length; ) sent += fs.writeSync(1, line, sent);
  let answer = '';
  while (!answer.endsWith('\n')) {
    const count = fs.readSync(0, chunk);
    if (count === 0) process.exit(0);
    answer += chunk.latin1Slice(0, count);
  }
  return JSON.parse(answer);
}
