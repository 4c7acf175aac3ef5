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

// job is a helper's first order. A switch takes no other. A host or the relay replies when it is
// ready, is sent the clock, writes its journal until it is told to stop, and closes the journal.
// All end when their orders do.
type job struct {
	Switch *softswitch.Config

	Scenario string // the path of the resolved one
	// Cables are the relay's interfaces. Without them the helper is a host.
	Cables      []string
	Host        int
	UDP, Kernel bool
	AddDelay    bool
}

// A task runs until its context ends or the scenario does.
type task func(context.Context, realtime.Clock) error

// Helper is a process that a Backend has started.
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
		return cmp.Or(softswitch.Serve(untilOrder(), j.Switch, log.New(os.Stderr, "", log.Ltime|log.Lmicroseconds)), context.Cause(ctx))
	}
	book, tasks, err := j.open()
	if err != nil {
		return err
	}
	var clock realtime.Clock
	if err := errors.Join(json.NewEncoder(replies).Encode("ready"), orders.Decode(&clock)); err != nil {
		return err
	}
	running := untilOrder()
	if err := cmp.Or(runTasks(running, clock, tasks, book, replies), replies.Close()); err != nil {
		return err
	}
	// The sockets stay open for the packets that are still in the switches.
	<-running.Done()
	if ctx.Err() == nil {
		<-untilOrder().Done()
	}
	return context.Cause(ctx)
}

// open leaves the sockets for the process's end to close.
func (j *job) open() (book *journal.Writer, tasks []task, err error) {
	s, err := scenario.Load(j.Scenario)
	if err != nil {
		return nil, nil, err
	}
	e, err := experiment.New(s)
	if err != nil {
		return nil, nil, err
	}
	book = journal.NewWriter(s)
	if j.Cables != nil {
		cables, err := relay.Open(e.Network, e.Workload, j.Cables)
		return book, []task{func(ctx context.Context, clock realtime.Clock) error { return cables.Run(ctx, clock, book) }}, err
	}
	if j.UDP {
		var addresses []netip.Addr
		for _, node := range e.Network.Nodes[:e.Network.Hosts] {
			addresses = append(addresses, node.Station.IP)
		}
		host, err := udp.Open(udp.Config{Experiment: e, Index: j.Host, Addresses: addresses, AddDelay: j.AddDelay, Journal: book})
		if err != nil {
			return nil, nil, err
		}
		tasks = append(tasks, host.Run)
	}
	if j.Kernel {
		host, err := kerneltcp.Open(e, j.Host, book)
		if err != nil {
			return nil, nil, err
		}
		tasks = append(tasks, host.Run)
	}
	return book, tasks, nil
}

// runTasks sends the journal on as it grows. It returns at the first error.
func runTasks(ctx context.Context, clock realtime.Clock, tasks []task, book *journal.Writer, to io.Writer) error {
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
		if err := cmp.Or(err, book.Flush(to)); err != nil {
			return err
		}
	}
	return nil
}
