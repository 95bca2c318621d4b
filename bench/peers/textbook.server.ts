// What a team would write for itself: Nest on Fastify, a ValidationPipe, and one Redis GET for each check.
import 'reflect-metadata';
import { Body, Controller, HttpCode, Module, Post, ValidationPipe } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { IsString } from 'class-validator';
import { Redis } from 'ioredis';
import { hotPairs, SMALL } from '../dataset.js';

const redis = new Redis(process.env.REDIS_URL!);

class CheckDto {
  @IsString() userId!: string;
  @IsString() organizationId!: string;
  @IsString() permission!: string;
}

@Controller()
class CheckController {
  @Post('v1/check')
  @HttpCode(200)
  async check(@Body(new ValidationPipe({ expectedType: CheckDto })) { userId, organizationId, permission }: CheckDto) {
    const stored = await redis.get(`textbook:${userId}:${organizationId}`);
    return { allowed: JSON.parse(stored ?? '[]').includes(permission) };
  }
}

@Module({ controllers: [CheckController] })
class TextbookModule {}

const allowed = hotPairs(SMALL).filter((pair) => pair.allowed);
await redis.mset(
  allowed.flatMap(({ check }) => [`textbook:${check.userId}:${check.organizationId}`, `["${check.permission}"]`]),
);
const app = await NestFactory.create(TextbookModule, new FastifyAdapter(), { logger: false });
await app.listen(Number(process.env.PORT), '127.0.0.1');
console.log('listening');
