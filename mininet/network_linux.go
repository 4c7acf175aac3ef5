package mininet

import (
	"context"
	_ "embed"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
)

//go:embed shim.py
var shim []byte

// network is a running Mininet and the processes in it.
type network struct {
	layout *layout
	// scratch holds the shim and the switches' sockets. The shim removes it if we cannot.
	scratch string
	logs    string
	shim    *process
	others  []*process
	pids    map[string]int // of the hosts' shells, as the shim sees them
	// fail cancels the run, with the exit of the first process that dies as the cause.
	fail context.CancelCauseFunc
}

// start builds the network. Call stop whatever it returns.
func (n *network) start(ctx context.Context, python string, terminal *Terminal) (err error) {
	if n.scratch, err = os.MkdirTemp("", "tinyq-"); err != nil {
		return err
	}
	script := filepath.Join(n.scratch, "shim.py")
	if err := os.WriteFile(script, shim, 0o600); err != nil {
		return err
	}
	cmd := exec.Command(python, script)
	// The shim gets a session of its own, so that Ctrl-C reaches only tinyq, which then ends the run in order.
	cmd.SysProcAttr = &syscall.SysProcAttr{
		Cloneflags: syscall.CLONE_NEWNET | syscall.CLONE_NEWPID, Unshareflags: syscall.CLONE_NEWNS, Setsid: terminal == nil,
	}
	if terminal != nil {
		cmd.Stdin, cmd.Stdout, cmd.Stderr = terminal.In, terminal.Out, terminal.Out
	}
	n.shim, err = startProcess("Mininet", filepath.Join(n.logs, "mininet.txt"), cmd, func(start func() error) error { return start() })
	if errors.Is(err, syscall.EPERM) {
		return fmt.Errorf("%w; this root may not make namespaces, so run a container with --privileged", err)
	} else if err != nil {
		return err
	}
	n.watch(n.shim)
	n.shim.order(n.layout)
	if err := n.shim.await(ctx, &struct{ Pids *map[string]int }{&n.pids}); err != nil {
		return err
	}
	for i, host := range n.layout.Hosts {
		if err := n.host(i).enter(func() error { return makeWires(n.layout.MTU, host.link) }); err != nil {
			return err
		}
	}
	return n.root().enter(func() error { return makeWires(n.layout.MTU, n.layout.outside...) })
}

func (n *network) watch(p *process) {
	go func() {
		<-p.ended
		if p != n.shim {
			n.blameShimFirst()
		}
		n.fail(p.exitError())
	}()
}

// blameShimFirst reports the shim's exit as the run's failure if the shim is exiting, because that kills every other process.
func (n *network) blameShimFirst() {
	if _, err := os.Readlink(n.root().net); err != nil {
		<-n.shim.ended
		n.fail(n.shim.exitError())
	}
}

// root returns the shim's own namespaces, in which the switches run.
func (n *network) root() namespaces {
	dir := fmt.Sprintf("/proc/%d/ns/", n.shim.cmd.Process.Pid)
	return namespaces{net: dir + "net", pid: dir + "pid"}
}

func (n *network) host(index int) namespaces {
	at := n.root()
	at.net = fmt.Sprintf("/proc/%d/root/proc/%d/ns/net", n.shim.cmd.Process.Pid, n.pids[n.layout.Hosts[index].Name])
	return at
}

// spawn starts a node's process, with its log in NAME.log.
func (n *network) spawn(at namespaces, kind, name string, cmd *exec.Cmd) (*process, error) {
	cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true}
	p, err := startProcess(kind+" "+name, filepath.Join(n.logs, name+".log"), cmd, at.enter)
	if err == nil {
		n.others = append(n.others, p)
		n.watch(p)
	}
	return p, err
}

// spawnHelper starts this program again.
func (n *network) spawnHelper(at namespaces, kind, name string, j *job) (*process, error) {
	cmd := &exec.Cmd{Path: "/proc/self/exe", Args: []string{os.Args[0], HelperCommand, name}}
	p, err := n.spawn(at, kind, name, cmd)
	if err == nil {
		p.order(j)
	}
	return p, err
}

// prompt returns when the user leaves Mininet's prompt.
func (n *network) prompt(ctx context.Context) error {
	n.shim.order("prompt")
	return n.shim.await(ctx, &struct{}{})
}

// stop kills the shim, upon which the kernel ends everything in its namespaces, and waits until that is so.
func (n *network) stop() {
	if n.shim != nil {
		_ = n.shim.cmd.Process.Kill()
		for _, p := range append(n.others, n.shim) {
			<-p.ended
			p.closePipes()
			if info, err := os.Stat(p.logPath); err == nil && info.Size() == 0 {
				_ = os.Remove(p.logPath)
			}
		}
	}
	_ = os.RemoveAll(n.scratch)
}
