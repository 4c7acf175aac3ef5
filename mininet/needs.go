package mininet

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/internal/runner/program"
	"github.com/tinyq/tinyq/internal/scenario"
)

// Need is one thing that a run depends on.
type Need struct {
	Name string
	// Path and Version are those of a tool that was found.
	Path, Version string
	// Err says what is wrong and how to put it right.
	Err error
}

var errNotLinux = errors.New("the mininet backend needs Linux; use --backend sim, or a Linux virtual machine")

// Needs checks what every run depends on. Mininet is last, and its Path is a Python that can import it.
func Needs(ctx context.Context) []Need {
	if runtime.GOOS != "linux" {
		return []Need{{Name: "Linux", Err: errNotLinux}}
	}
	root := Need{Name: "root"}
	if os.Geteuid() != 0 {
		root.Err = errors.New("the mininet backend needs root, to make network namespaces; run it with sudo")
	}
	return []Need{root, findMininet(ctx)}
}

func findMininet(ctx context.Context) Need {
	need := Need{Name: "Mininet"}
	// The first python3 on the PATH is often a user's own, without the system's packages.
	for _, python := range []string{"python3", "/usr/bin/python3", "/usr/local/bin/python3"} {
		if path, err := exec.LookPath(python); err == nil && need.Path == "" {
			// It runs outside the current folder, from which it would import.
			if version, err := ask(ctx, "/", path, "-c", "from mininet.net import VERSION; print(VERSION)"); err == nil {
				need.Path, need.Version = path, version
			}
		}
	}
	if need.Path == "" {
		need.Err = errors.New("no python3 can import Mininet; install it with `apt install mininet`, or see https://mininet.org/download")
		return need
	}
	for _, tool := range [][2]string{{"mnexec", "mininet"}, {"ip", "iproute2"}, {"ifconfig", "net-tools"}, {"mount", "mount"}, {"bash", "bash"}} {
		if !onPath(tool[0]) {
			need.Err = fmt.Errorf("%s, which Mininet runs, is not on the PATH; install it with `apt install %s`", tool[0], tool[1])
			break
		}
	}
	return need
}

// onPath also accepts, from someone who is not root, a tool that sudo's PATH will have.
func onPath(tool string) bool {
	_, err := exec.LookPath(tool)
	if err != nil && os.Geteuid() != 0 {
		_, err = exec.LookPath("/sbin/" + tool)
	}
	return err == nil
}

// FindBMv2 checks the simple_switch_grpc at path, or on the PATH if that is empty.
func FindBMv2(ctx context.Context, path string) Need {
	const fix = "install https://github.com/p4lang/behavioral-model with Thrift, name it with --bmv2, or use --switch builtin"
	need := Need{Name: "BMv2"}
	found, err := exec.LookPath(cmp.Or(path, "simple_switch_grpc"))
	if err != nil {
		need.Err = fmt.Errorf("BMv2 was not found (%w); %s", err, fix)
		return need
	}
	need.Path = found
	if need.Version, err = ask(ctx, "", found, "--version"); err != nil {
		need.Err = fmt.Errorf("%s does not run (%w); %s", found, err, fix)
		return need
	}
	// Years of builds share the version 1.15.0, so their options are what tells them apart.
	help, _ := ask(ctx, "", found, "--help")
	switch {
	case !strings.Contains(help, "--grpc-server-addr"): // no list of options to go by
	case !strings.Contains(help, "--priority-queues"):
		need.Err = fmt.Errorf("%s (%s) has no priority queues, which BMv2 gained in April 2022; %s", found, need.Version, fix)
	case !strings.Contains(help, "--thrift-port"):
		need.Err = fmt.Errorf("%s (%s) was built without Thrift, the only way to set its queues; %s", found, need.Version, fix)
	}
	return need
}

// ask runs a tool and returns what it prints.
func ask(ctx context.Context, dir, path string, args ...string) (string, error) {
	ctx, cancel := context.WithTimeout(ctx, 30*time.Second)
	defer cancel()
	cmd := exec.CommandContext(ctx, path, args...)
	cmd.Dir, cmd.WaitDelay = dir, time.Second
	out, err := cmd.Output()
	if exit, ok := errors.AsType[*exec.ExitError](err); ok && len(exit.Stderr) > 0 {
		err = fmt.Errorf("%w: %s", err, strings.TrimSpace(string(exit.Stderr)))
	}
	return strings.TrimSpace(string(out)), err
}

// tools is the external programs that a run uses.
type tools struct {
	python string
	bmv2   string // empty for the built-in switch
	// choice says which switch runs, and why if the user did not choose.
	choice   string
	versions map[string]string
}

// beyondBMv2 returns what BMv2 lacks for an experiment, and the error for a user who insists on it. The error is nil if it lacks nothing.
func beyondBMv2(e *program.Setup) (lack string, refusal error) {
	keyOf := func(class int) string {
		if class == 0 {
			return "transport"
		}
		return fmt.Sprintf("classes.%d.transport", slices.IndexFunc(e.Scenario.Classes, func(c scenario.Class) bool { return c.Name == e.Classes[class].Name }))
	}
	if class := e.Classes.Prioritized(); class >= 0 {
		lack = "BMv2 cannot serve a link's queues by priority"
		return lack, e.Scenario.Errorf(keyOf(class), "%s, which the traffic of class %s needs; use --switch builtin", lack, e.Classes[class].Name)
	}
	if !e.Lossless() {
		return "", nil
	}
	lack = "BMv2 cannot pause a link"
	for class := range e.Classes {
		if t, ok := e.Speakers[class].Transport.(hosts.Lossless); ok && t.WantsPauses() {
			return lack, e.Scenario.Errorf(keyOf(class), "%s, and %s asks for pauses; use --switch builtin, or set pfc: false", lack, e.Speakers[class].Name)
		}
	}
	return lack, e.Scenario.Errorf("classes", "%s, so it cannot carry a lossless class; use --switch builtin", lack)
}

func (b Backend) findTools(ctx context.Context, e *program.Setup) (*tools, error) {
	t := &tools{choice: "the built-in switch", versions: map[string]string{}}
	for _, need := range Needs(ctx) {
		if need.Err != nil {
			return nil, cmp.Or(context.Cause(ctx), need.Err)
		}
		t.python, t.versions["mininet"] = need.Path, need.Version
	}
	switch lack, refusal := beyondBMv2(e); {
	case b.Switch == Builtin:
		return t, nil
	case refusal != nil && b.Switch == BMv2:
		return nil, refusal
	case refusal != nil:
		t.choice += " (" + lack + ")"
		return t, nil
	}
	switch bmv2 := FindBMv2(ctx, b.BMv2Path); {
	case bmv2.Err == nil:
		t.bmv2, t.versions["bmv2"], t.choice = bmv2.Path, bmv2.Version, "BMv2 "+bmv2.Version
	case b.Switch == BMv2 || b.BMv2Path != "" || bmv2.Path != "":
		return nil, cmp.Or(context.Cause(ctx), bmv2.Err)
	default:
		t.choice += " (BMv2 is not installed)"
	}
	return t, nil
}
