package cli

import (
	"slices"
	"testing"

	"github.com/spf13/viper"
)

func TestBackendFlagsAreChecked(t *testing.T) {
	t.Chdir(t.TempDir())
	putFile(t, "s.yaml", "topology: {kind: star, hosts: 2}\ntransport: {name: dctcp}\ntraffic: [{kind: incast, size: 1KB}]")
	expectError(t, exitBadInput, "run s.yaml --backend mininet --switch ovs", "auto, bmv2 or builtin")
	expectError(t, exitBadInput, "run s.yaml --backend mininet --slowdown 0", "from 1")
	for _, flag := range []string{"--cli", "--slowdown 10", "--switch bmv2"} {
		expectError(t, exitBadInput, "run s.yaml "+flag, "add --backend mininet")
	}
}

func TestCoresAreACountAndForSimulationsOnly(t *testing.T) {
	inScratch(t)
	for _, command := range []string{"run quick.yaml", "sweep quick.yaml --vary seed=1,2 -o out"} {
		for _, count := range []string{"0", "-1", "257"} {
			expectError(t, exitBadInput, command+" --cores "+count, "from 1 to 256")
		}
		expectError(t, exitBadInput, command+" --cores 2 --backend mininet", "--cores is for a simulation")
		expect(t, exitDone, command+" --cores 256") // more than the network has nodes
	}
}

func TestASlurmTaskAsksForTheCoresThatItUses(t *testing.T) {
	a := &app{settings: viper.New()}
	for cores, want := range map[int][2]string{0: {"--cores=1", "--time=5"}, 4: {"--cores=4", "--cpus-per-task=4"}} {
		slurm := a.slurm(nil, &pointFlags{backendFlags: backendFlags{cores: cores}, sbatch: []string{"--time=5"}})
		if !slices.Contains(slurm.WorkerFlags, want[0]) || slurm.Options[0] != want[1] {
			t.Errorf("with %d cores, a task has the flags %v and the options %v", cores, slurm.WorkerFlags, slurm.Options)
		}
	}
}
