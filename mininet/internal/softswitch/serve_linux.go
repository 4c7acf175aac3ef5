package softswitch

import (
	"context"
	"log"
	"net"
	"time"

	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"
	"google.golang.org/grpc"

	"github.com/tinyq/tinyq/internal/device/p4rt"
	"github.com/tinyq/tinyq/internal/device/pipeline"
	"github.com/tinyq/tinyq/internal/live/realtime"
	"github.com/tinyq/tinyq/mininet/internal/frames"
	"github.com/tinyq/tinyq/units"
)

const (
	maxMessage = 256 << 20 // as BMv2 accepts
	// batch bounds the frames taken in while the controller is locked out.
	batch = 256
)

type forwarder struct {
	config  *Config
	log     *log.Logger
	socket  *frames.Socket
	clock   realtime.Clock
	plane   *dataPlane
	refused int64
}

// Serve runs the switch, as P4Runtime's device 0, until ctx ends. start brings the scenario's start, in Unix nanoseconds.
func Serve(ctx context.Context, c *Config, start <-chan int64, logger *log.Logger) error {
	var interfaces []string
	for _, port := range c.Ports {
		interfaces = append(interfaces, port.Interface)
		logger.Printf("port %d is %s, at %v", port.Number, port.Interface, port.Rate)
	}
	socket, err := frames.Open(interfaces, frames.Whole, false)
	if err != nil {
		return err
	}
	defer socket.Close()
	listener, err := net.Listen("unix", c.Socket)
	if err != nil {
		return err
	}
	runtime, server := p4rt.NewServer(0, c.Seed), grpc.NewServer(grpc.MaxRecvMsgSize(maxMessage))
	p4v1.RegisterP4RuntimeServer(server, runtime)
	go func() { _ = server.Serve(listener) }() // the controller notices if it fails
	defer server.Stop()
	logger.Printf("serving P4Runtime at unix:%s", c.Socket)

	f := &forwarder{config: c, log: logger, socket: socket, clock: realtime.Clock{Epoch: time.Now().UnixNano(), Slowdown: 1}}
	for ctx.Err() == nil && err == nil {
		next := units.Never
		runtime.WithSwitch(func(sw *pipeline.Switch) { next, err = f.forward(sw) })
		if f.plane != nil && len(start) > 0 {
			f.plane.start, f.plane.changes, next = f.clock.At(<-start), c.Changes, 0
		}
		if f.plane == nil || next == 0 {
			time.Sleep(100 * time.Microsecond) // let the controller take the lock, when there is no program yet or frames never stop coming
		} else {
			socket.Wait(f.clock.Until(next))
		}
	}
	runtime.WithSwitch(f.report)
	return err
}

// forward brings the switch up to the present, and returns when it next has a frame to send.
func (f *forwarder) forward(sw *pipeline.Switch) (units.Time, error) {
	if f.plane == nil || f.plane.Pipeline != sw {
		f.log.Print("running a new program")
		f.plane = newDataPlane(f.config, sw, f.send)
	}
	var frame frames.Frame
	for range batch {
		now := f.clock.Now() // before the read, so that no frame from before it is still to come
		if ok, err := f.socket.Read(&frame); !ok {
			f.plane.advance(now)
			_, next := f.plane.next()
			return next, err
		}
		f.plane.arrive(f.clock.At(frame.Stamp), frame.Index, frame.Head)
	}
	return 0, nil
}

func (f *forwarder) send(index int, frame []byte) {
	if err := f.socket.Write(index, frame); err != nil {
		if f.refused++; f.refused == 1 {
			f.log.Printf("%s refused a frame of %d B: %v", f.config.Ports[index].Interface, len(frame), err)
		}
	}
}

func (f *forwarder) report(sw *pipeline.Switch) {
	if err := sw.Faults(); err != nil {
		f.log.Print(err)
	}
	if f.plane != nil {
		f.log.Printf("stopping; frames missed: %d, dropped by full queues: %d, refused by an interface: %d", f.socket.Missed(), f.plane.overflow, f.refused)
	}
}
