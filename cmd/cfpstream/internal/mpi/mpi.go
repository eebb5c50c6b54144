//go:build mpi

package mpi

/*
#cgo pkg-config: mpi-c
#include <mpi.h>

// The handles are macros, which cgo cannot read.
static MPI_Comm world(void) { return MPI_COMM_WORLD; }
static MPI_Datatype bytes(void) { return MPI_BYTE; }
static MPI_Errhandler errors_return(void) { return MPI_ERRORS_RETURN; }
*/
import "C"

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"runtime"
	"time"
	"unsafe"

	"github.com/cfpstream/cfpstream/internal/cluster"
)

// world makes all its calls on one thread, as a library may not support more.
type world struct {
	rank, ranks C.int
	calls       chan func()
}

// Start joins the other ranks. It is called once.
func Start() (World, error) {
	w := &world{calls: make(chan func())}
	go func() {
		runtime.LockOSThread()
		for call := range w.calls {
			call()
		}
	}()
	var provided C.int
	for _, step := range []func() C.int{
		func() C.int { return C.MPI_Init_thread(nil, nil, C.MPI_THREAD_FUNNELED, &provided) },
		func() C.int { return C.MPI_Comm_set_errhandler(C.world(), C.errors_return()) },
		func() C.int { return C.MPI_Comm_rank(C.world(), &w.rank) },
		func() C.int { return C.MPI_Comm_size(C.world(), &w.ranks) },
	} {
		if err := w.call(step); err != nil {
			return nil, err
		}
	}
	if provided < C.MPI_THREAD_FUNNELED {
		return nil, errors.New("MPI: the library does not allow a process several threads (MPI_THREAD_FUNNELED); use a build of it that does")
	}
	return w, nil
}

func (w *world) call(function func() C.int) error {
	result := make(chan error)
	w.calls <- func() { result <- errorOf(function()) }
	return <-result
}

func errorOf(code C.int) error {
	if code == C.MPI_SUCCESS {
		return nil
	}
	var text [C.MPI_MAX_ERROR_STRING]C.char
	var length C.int
	C.MPI_Error_string(code, &text[0], &length)
	return fmt.Errorf("MPI: %s", C.GoStringN(&text[0], length))
}

// await starts an operation on a buffer, and returns the bytes that it has received. A blocking
// call would spin on a core, so this polls, and sleeps for a share of the time that it has waited.
func (w *world) await(ctx context.Context, buffer []byte, start func(at unsafe.Pointer, size C.int, request *C.MPI_Request) C.int) (int, error) {
	const longestSleep = 5 * time.Millisecond
	var request C.MPI_Request
	var status C.MPI_Status
	var done, size C.int
	at, pinner := unsafe.Pointer(unsafe.SliceData(buffer)), new(runtime.Pinner)
	pinner.Pin(at)
	err := w.call(func() C.int { return start(at, C.int(len(buffer)), &request) })
	for began := time.Now(); err == nil && done == 0; {
		if err = ctx.Err(); err == nil {
			err = w.call(func() C.int { return C.MPI_Test(&request, &done, &status) }) //nolint:gocritic // it reads what cgo generates
		}
		if waited := time.Since(began); done == 0 && waited > 200*time.Microsecond {
			time.Sleep(min(waited/8, longestSleep))
		}
	}
	if err != nil {
		w.calls <- func() { abandoned = append(abandoned, pinner) }
		return 0, err
	}
	pinner.Unpin()
	err = w.call(func() C.int { return C.MPI_Get_count(&status, C.bytes(), &size) })
	return int(size), err
}

// abandoned keeps the buffers that the library may still use, until the job is aborted.
var abandoned []*runtime.Pinner

func (w *world) Rank() int  { return int(w.rank) }
func (w *world) Ranks() int { return int(w.ranks) }

// Bytes is a little above what Open MPI takes with shared memory and TCP.
func (*world) Bytes() int64 { return 20 << 20 }

func (w *world) Send(ctx context.Context, to int, on cluster.Channel, frame []byte) error {
	_, err := w.await(ctx, frame, func(at unsafe.Pointer, size C.int, request *C.MPI_Request) C.int {
		return C.MPI_Isend(at, size, C.bytes(), C.int(to), C.int(on), C.world(), request)
	})
	return err
}

func (w *world) Receive(ctx context.Context, from int, on cluster.Channel, buffer []byte) (int, error) {
	if from == cluster.Anyone {
		from = C.MPI_ANY_SOURCE
	}
	return w.await(ctx, buffer, func(at unsafe.Pointer, size C.int, request *C.MPI_Request) C.int {
		return C.MPI_Irecv(at, size, C.bytes(), C.int(from), C.int(on), C.world(), request)
	})
}

// Broadcast sends the length first, since all ranks must give MPI the same.
func (w *world) Broadcast(ctx context.Context, buffer []byte) (int, error) {
	broadcast := func(at unsafe.Pointer, size C.int, request *C.MPI_Request) C.int {
		return C.MPI_Ibcast(at, size, C.bytes(), 0, C.world(), request)
	}
	length := binary.LittleEndian.AppendUint32(nil, uint32(len(buffer)))
	if _, err := w.await(ctx, length, broadcast); err != nil {
		return 0, err
	}
	buffer = buffer[:binary.LittleEndian.Uint32(length)]
	_, err := w.await(ctx, buffer, broadcast)
	return len(buffer), err
}

func (w *world) Finalize() error {
	barrier := func(_ unsafe.Pointer, _ C.int, request *C.MPI_Request) C.int {
		return C.MPI_Ibarrier(C.world(), request)
	}
	if _, err := w.await(context.Background(), make([]byte, 1), barrier); err != nil {
		return err
	}
	return w.call(func() C.int { return C.MPI_Finalize() })
}

func (w *world) Abort(code int) {
	_ = w.call(func() C.int { return C.MPI_Abort(C.world(), C.int(code)) }) // the caller exits either way
}
