package mininet

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log"
	"net/netip"
	"os"
	"runtime"
	"time"

	"github.com/tinyq/tinyq/hosts/udp"
	"github.com/tinyq/tinyq/internal/experiment"
	"github.com/tinyq/tinyq/internal/live/journal"
	"github.com/tinyq/tinyq/internal/live/realtime"
	"github.com/tinyq/tinyq/internal/scenario"
	"github.com/tinyq/tinyq/mininet/internal/kerneltcp"
	"github.com/tinyq/tinyq/mininet/internal/relay"
	"github.com/tinyq/tinyq/mininet/internal/softswitch"
)

// A job is the first message to a helper process, and says whether to be a switch, a host or the relay.
// A switch then gets the Unix time of the scenario's start. A host or the relay replies when it is ready, receives the clock, and
// writes its journal until it is told to stop. Every helper exits when its pipe of orders is closed.
type job struct {
	Switch *softswitch.Config

	Scenario string // the path of the resolved scenario
	// Cables are the relay's links. Without them the helper is a host.
	Cables      []relay.Cable
	Host        int
	UDP, Kernel bool
	// AddDelay says that this kind of helper is the one that adds the paths' delays.
	AddDelay bool
	// Pipes is as in udp.Config.
	Pipes string
}

// A task runs until its context ends or the scenario does.
type task func(context.Context, realtime.Clock) error

// Helper is the main function of a switch, host or relay process that a Backend has started.
func Helper(ctx context.Context) error {
	orders, replies := json.NewDecoder(os.NewFile(3, "orders")), os.NewFile(4, "replies")
	runtime.GOMAXPROCS(1) // a second thread would be woken for each packet, and find nothing to do
	var j job
	if err := orders.Decode(&j); err != nil {
		return fmt.Errorf("%s is for tinyq's own use: %w", HelperCommand, err)
	}
	// untilOrder is a context that ends with the next order.
	untilOrder := func() context.Context {
		next, cancel := context.WithCancel(ctx)
		go func() {
			defer cancel()
			_ = orders.Decode(new(any))
		}()
		return next
	}
	if j.Switch != nil {
		running, stop := context.WithCancel(ctx)
		start := make(chan int64, 1)
		go func() {
			defer stop()
			var epoch int64
			if orders.Decode(&epoch) == nil {
				start <- epoch
				_ = orders.Decode(new(any))
			}
		}()
		return cmp.Or(softswitch.Serve(running, j.Switch, start, log.New(os.Stderr, "", log.Ltime|log.Lmicroseconds)), context.Cause(ctx))
	}
	records, tasks, err := j.open()
	if err != nil {
		return err
	}
	var clock realtime.Clock
	if err := errors.Join(json.NewEncoder(replies).Encode("ready"), orders.Decode(&clock)); err != nil {
		return err
	}
	running := untilOrder()
	if err := cmp.Or(runTasks(running, clock, tasks, records, replies), replies.Close()); err != nil {
		return err
	}
	// The sockets stay open for the packets that are still in the switches.
	<-running.Done()
	if ctx.Err() == nil {
		<-untilOrder().Done()
	}
	return context.Cause(ctx)
}

// open opens the sockets of a host or the relay. They stay open until the process exits.
func (j *job) open() (records *journal.Writer, tasks []task, err error) {
	s, err := scenario.Load(j.Scenario)
	if err != nil {
		return nil, nil, err
	}
	e, err := experiment.New(s)
	if err != nil {
		return nil, nil, err
	}
	records = journal.NewWriter(s)
	if j.Cables != nil {
		cables, err := relay.Open(e, j.Cables, j.AddDelay)
		return records, []task{func(ctx context.Context, clock realtime.Clock) error { return cables.Run(ctx, clock, records) }}, err
	}
	if j.UDP {
		var addresses []netip.Addr
		for _, node := range e.Network.Nodes[:e.Network.Hosts] {
			addresses = append(addresses, node.Station.IP)
		}
		host, err := udp.Open(udp.Config{Experiment: e, Index: j.Host, Addresses: addresses, AddDelay: j.AddDelay, ObeyPauses: e.Lossless(), Journal: records, Pipes: j.Pipes})
		if err != nil {
			return nil, nil, err
		}
		tasks = append(tasks, host.Run)
	}
	if j.Kernel {
		host, err := kerneltcp.Open(e, j.Host, records)
		if err != nil {
			return nil, nil, err
		}
		tasks = append(tasks, host.Run)
	}
	return records, tasks, nil
}

// runTasks runs the tasks at once, and keeps flushing their journal to the parent process. It returns at the first error.
func runTasks(ctx context.Context, clock realtime.Clock, tasks []task, records *journal.Writer, to io.Writer) error {
	results := make(chan error, len(tasks))
	for _, run := range tasks {
		go func() { results <- run(ctx, clock) }()
	}
	ticker := time.NewTicker(100 * time.Millisecond)
	defer ticker.Stop()
	for left := len(tasks); left > 0; {
		var err error
		select {
		case err = <-results:
			left--
		case <-ticker.C:
		}
		if err := cmp.Or(err, records.Flush(to)); err != nil {
			return err
		}
	}
	return nil
}
