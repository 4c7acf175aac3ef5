package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"net"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/tinyq/tinyq/internal/experiment"
	"github.com/tinyq/tinyq/internal/host/wire"
	"github.com/tinyq/tinyq/internal/live/testbed"
	"github.com/tinyq/tinyq/internal/results/outdir"
	"github.com/tinyq/tinyq/internal/runner"
	"github.com/tinyq/tinyq/units"
)

type hostFlags struct {
	scenarioFlags
	name, device, dir string
	addresses         map[string]string
	slowdown          float64
	force             bool
}

func (a *app) hostCommand() *cobra.Command {
	var f hostFlags
	cmd := &cobra.Command{
		Use:   "host SCENARIO --name HOST",
		Short: "Run one host of a scenario on a real interface",
		Long: `Run one host of a scenario on a real interface.
Start one on each machine, in any order: they wait for each other, and start and end together.
"tinyq report" merges their folders.`,
		Example: `  tinyq host incast.yaml --name h1 --interface eth1 -o h1
  tinyq host incast.yaml --name h2 --address h1=192.168.7.1,h2=192.168.7.2 -o h2
  tinyq report h1 h2`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error { return a.host(cmd.Context(), args[0], &f) },
	}
	flags := cmd.Flags()
	f.addSet(flags)
	flags.StringVar(&f.name, "name", "", "the scenario's `host` that this machine plays")
	flags.StringVar(&f.device, "interface", "", "use only this `interface` (default: as the routes say)")
	flags.StringToStringVar(&f.addresses, "address", nil, "a host's IPv4 address, as `HOST=IP` (default: h1 is 10.0.0.1, and so on)")
	flags.Float64Var(&f.slowdown, "slowdown", 1, "divide rates and multiply times by this `factor`")
	flags.StringVarP(&f.dir, "output", "o", "", "`folder` for this host's results (default: a new one under runs/)")
	flags.BoolVar(&f.force, "force", false, "replace the results that are in that folder")
	_ = cmd.MarkFlagRequired("name")
	return cmd
}

func (a *app) host(ctx context.Context, path string, f *hostFlags) error {
	if err := checkSlowdown(f.slowdown); err != nil {
		return err
	}
	e, err := f.source(path).Resolve(a.compiler())
	if err != nil {
		return err
	}
	if e.Workload.Kernel {
		return e.Scenario.Errorf("traffic", "kernel flows run only in Mininet; on a testbed, start iperf3 beside the hosts")
	}
	if err := e.RefuseJobs("a testbed"); err != nil {
		return err
	}
	if err := refuseEvents(e, "host"); err != nil {
		return err
	}
	h := &testbed.Host{
		Experiment: e, Interface: f.device, Slowdown: f.slowdown, Dir: f.dir, Force: f.force,
		Announce: func(text string) { fmt.Fprintln(a.stderr, text) },
	}
	if h.Index, h.Addresses, err = f.place(e); err != nil {
		return runner.BadInput(err)
	}
	if h.Dir == "" {
		h.Dir = outdir.Fresh(a.settings.GetString("runs-dir"), e.Scenario.Name+"-"+e.Network.Nodes[h.Index].Name)
	}
	a.warn(e.Warnings...)
	if e.Lossless() {
		a.warn("a lossless class relies on this machine's NIC to obey pauses, which tinyq does not set up; turn PFC on for the class's code points")
	}
	account, err := h.Run(ctx)
	if account != nil {
		fmt.Fprintf(a.stdout, "%s ran for %s and received %d flows whole; results in %s\n",
			account.Host, micros(new(units.Time(account.End).Micros())), account.Finished, h.Dir)
	}
	return err
}

// place returns this host's index and every host's address.
func (f *hostFlags) place(e *experiment.Experiment) (index int, addresses []netip.Addr, err error) {
	network, participants := e.Network, testbed.ParticipantsOf(e).Hosts
	index, known := network.Find(f.name)
	if !known || !slices.Contains(participants, index) {
		return 0, nil, fmt.Errorf("--name %s is no host with a flow in this scenario; name one such as %s", f.name, network.Nodes[participants[0]].Name)
	}
	for _, node := range network.Nodes[:network.Hosts] {
		addresses = append(addresses, node.Station.IP)
	}
	for name, text := range f.addresses {
		host, known := network.Find(name)
		address, err := netip.ParseAddr(strings.TrimSpace(text))
		if !known || !network.IsHost(host) || err != nil || !address.Is4() {
			return 0, nil, fmt.Errorf("--address %s=%s: write one of the scenario's hosts and an IPv4 address, such as %s=192.168.7.1", name, text, f.name)
		}
		addresses[host] = address
	}
	owners := map[netip.Addr]string{}
	for _, host := range participants {
		if other, taken := owners[addresses[host]]; taken {
			return 0, nil, fmt.Errorf("%s and %s are both at %v; give each its own --address", other, network.Nodes[host].Name, addresses[host])
		}
		owners[addresses[host]] = network.Nodes[host].Name
	}
	if err := f.checkLocal(addresses[index]); err != nil {
		return 0, nil, err
	}
	return index, addresses, f.checkMTU(addresses[index], int(network.Packet-wire.AroundMTU))
}

// checkMTU refuses an interface on which the kernel would cut the scenario's packets into fragments.
func (f *hostFlags) checkMTU(address netip.Addr, mtu int) error {
	devices, err := net.Interfaces()
	for _, device := range devices {
		local, _ := device.Addrs()
		holds := slices.ContainsFunc(local, func(a net.Addr) bool { return strings.HasPrefix(a.String(), address.String()+"/") }) ||
			address.IsLoopback() && device.Flags&net.FlagLoopback != 0
		if device.MTU < mtu && (device.Name == f.device || f.device == "" && holds) {
			return fmt.Errorf("the MTU of %s is %d, and the scenario's is %d; raise it with `ip link set %[1]s mtu %[3]d`, or lower topology.mtu", device.Name, device.MTU, mtu)
		}
	}
	return err
}

func (f *hostFlags) checkLocal(address netip.Addr) error {
	list, where := net.InterfaceAddrs, "this machine"
	if f.device != "" {
		device, err := net.InterfaceByName(f.device)
		if err != nil {
			return fmt.Errorf("--interface %s: there is no such interface", f.device)
		}
		list, where = device.Addrs, f.device
	}
	local, err := list()
	if err != nil || address.IsLoopback() || slices.ContainsFunc(local, func(a net.Addr) bool { return strings.HasPrefix(a.String(), address.String()+"/") }) {
		return err
	}
	return fmt.Errorf("%s is at %v, which is no address of %s; add it with `ip address add`, or give every host --address %s=IP", f.name, address, where, f.name)
}

// mergeHosts replaces the folders of each run's hosts, and any files of samples, with that of the whole run, which it makes at merged or else under scratch.
func (a *app) mergeHosts(ctx context.Context, dirs []string, scratch, merged string, force bool) ([]string, error) {
	var runs, samples []string
	shares, places := map[int64][]string{}, map[int64]int{}
	for _, dir := range dirs {
		if info, err := os.Stat(dir); err == nil && !info.IsDir() && scratch != "" {
			samples = append(samples, dir)
			continue
		}
		if !testbed.IsHostFolder(dir) {
			runs = append(runs, dir)
			continue
		}
		account, err := testbed.ReadAccount(dir)
		if err != nil {
			return nil, err
		}
		if shares[account.Run] = append(shares[account.Run], dir); len(shares[account.Run]) == 1 {
			places[account.Run] = len(runs)
			runs = append(runs, cmp.Or(merged, filepath.Join(scratch, fmt.Sprint("testbed-", len(shares)))))
		}
	}
	if merged != "" && len(shares) != 1 {
		return nil, fmt.Errorf("--merged keeps one run of `tinyq host`, and these folders hold %d", len(shares))
	}
	if samples != nil && len(shares) != 1 {
		return nil, fmt.Errorf("a switch's samples go with the hosts' folders of one run, and these folders hold %d", len(shares))
	}
	for _, id := range slices.Sorted(maps.Keys(shares)) {
		run, err := testbed.Merge(ctx, shares[id], samples, runs[places[id]], force)
		if err != nil {
			return nil, errors.New(strings.ReplaceAll(err.Error(), "with -o", "with --merged"))
		}
		a.warn(run.Info.Warnings...)
	}
	return runs, nil
}
