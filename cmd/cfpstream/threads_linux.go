//go:build cgo

package main

// A build with cgo, which is the default where there is a C compiler, starts its
// threads through the C library. That maps 8 MiB of stack and a malloc arena of
// 64 MiB for each, so under ulimit -v a new thread can kill the run at any time.
// No C code here needs either, and the first threads start before any Go code runs.

/*
#define _GNU_SOURCE
#include <malloc.h>
#include <pthread.h>

__attribute__((constructor)) static void keepThreadsSmall(void) {
#ifdef __GLIBC__
	mallopt(M_ARENA_MAX, 1);
	pthread_attr_t attributes;
	if (pthread_attr_init(&attributes) == 0) {
		pthread_attr_setstacksize(&attributes, 256 << 10);
		pthread_setattr_default_np(&attributes);
		pthread_attr_destroy(&attributes);
	}
#endif
}
*/
import "C"
