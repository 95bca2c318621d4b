// The limit for any Node service: parse the body, and answer a constant.
import { Buffer } from 'node:buffer';
import { createServer } from 'node:http';
import process from 'node:process';

const answer = JSON.stringify({ allowed: true, reason: 'granted' });

createServer((request, response) => {
  const chunks = [];
  request.on('data', (chunk) => chunks.push(chunk));
  request.on('end', () => {
    JSON.parse(Buffer.concat(chunks).toString());
    response.writeHead(200, { 'content-type': 'application/json', 'content-length': answer.length }).end(answer);
  });
}).listen(Number(process.env.PORT), '127.0.0.1', () => process.stdout.write('listening\n'));
