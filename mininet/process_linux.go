package mininet

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

// A process is a child of a run. It takes orders on descriptor 3 and replies on descriptor 4, in JSON.
type process struct {
	title   string // such as "switch s1"
	cmd     *exec.Cmd
	logPath string
	orders  *os.File
	replies *os.File
	decoder *json.Decoder
	ended   chan struct{}
}

const logsFolder = "logs"

// startProcess starts cmd through launch, which may first enter a namespace. The output goes to logPath, unless cmd has its own.
func startProcess(title, logPath string, cmd *exec.Cmd, launch func(func() error) error) (*process, error) {
	if err := os.MkdirAll(filepath.Dir(logPath), 0o777); err != nil {
		return nil, err
	}
	log, err := os.Create(logPath)
	if err != nil {
		return nil, err
	}
	defer log.Close()
	if cmd.Stdout == nil {
		cmd.Stdout, cmd.Stderr = log, log
	}
	p := &process{title: title, cmd: cmd, logPath: logPath, ended: make(chan struct{})}
	theirOrders, orders, ordersErr := os.Pipe()
	replies, theirReplies, repliesErr := os.Pipe()
	defer theirOrders.Close()
	defer theirReplies.Close()
	p.orders, p.replies, p.decoder, cmd.ExtraFiles = orders, replies, json.NewDecoder(replies), []*os.File{theirOrders, theirReplies}
	if err = cmp.Or(ordersErr, repliesErr); err == nil {
		err = launch(cmd.Start)
	}
	if err != nil {
		p.closePipes()
		return nil, fmt.Errorf("starting %s: %w", title, err)
	}
	go func() {
		_ = cmd.Wait() // exitError reads the state
		close(p.ended)
	}()
	return p, nil
}

func (p *process) closePipes() { _, _ = p.orders.Close(), p.replies.Close() }

// order sends a value. If the process has ended, its watcher says why.
func (p *process) order(value any) { _ = json.NewEncoder(p.orders).Encode(value) }

// await reads the next reply. If the process dies first, its watcher cancels ctx, and await returns that cause.
func (p *process) await(ctx context.Context, reply any) error {
	read := make(chan error, 1)
	go func() { read <- p.decoder.Decode(reply) }()
	select {
	case err := <-read:
		if err == nil {
			return nil
		}
		<-ctx.Done()
	case <-ctx.Done():
	}
	return context.Cause(ctx)
}

// exitError says how the process ended, and quotes the end of its log or the start of a Go program's panic.
func (p *process) exitError() error {
	const most = 6
	message := fmt.Sprintf("%s died (%v)", p.title, p.cmd.ProcessState)
	text, _ := os.ReadFile(p.logPath)
	lines := strings.Split(strings.TrimSpace(string(text)), "\n")
	first := slices.IndexFunc(lines, func(line string) bool { return strings.HasPrefix(line, "panic: ") })
	if first < 0 {
		first = max(0, len(lines)-most)
	}
	if lines[0] != "" {
		message += "; from its log:\n  " + strings.Join(lines[first:min(first+most, len(lines))], "\n  ")
	}
	return errors.New(message)
}

// raisePriority puts the process ahead of the machine's other work, as far as the system permits.
// Real time is only for a load that is known to fit, since one that does not would lock everyone else out.
func (p *process) raisePriority(realTime bool) {
	const nice = -15
	dir := fmt.Sprint("/proc/", p.cmd.Process.Pid)
	// Where sessions are scheduled as groups, a thread's own niceness counts only within its group.
	_ = os.WriteFile(dir+"/autogroup", []byte(strconv.Itoa(nice)), 0)
	threads, _ := os.ReadDir(dir + "/task")
	for _, thread := range threads {
		id, _ := strconv.Atoi(thread.Name())
		if !realTime || unix.SchedSetAttr(id, &unix.SchedAttr{Policy: unix.SCHED_RR, Priority: 1}, 0) != nil {
			_ = unix.Setpriority(unix.PRIO_PROCESS, id, nice)
		}
	}
}
