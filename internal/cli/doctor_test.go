package cli

import (
	"os"
	"regexp"
	"testing"
)

func TestDoctorSaysWhatIsMissingAndSucceeds(t *testing.T) {
	t.Setenv("PATH", t.TempDir())
	stdout, _ := expect(t, exitDone, "doctor")
	for _, want := range []string{
		`BMv2 +no .*behavioral-model`, `p4c +no .*--p4c`, `Tofino compiler +no .*open-p4studio`, `in sim +ready`, `--switch bmv2 +needs .*BMv2`,
	} {
		if !regexp.MustCompile(want).MatchString(stdout) {
			t.Errorf("no %q in:\n%s", want, stdout)
		}
	}
}

func TestDoctorNamesBuildsThatCannotBeServed(t *testing.T) {
	inScratch(t)
	for help, want := range map[string]string{
		"--grpc-server-addr --thrift-port":                   `BMv2 +no .*no priority queues`,
		"--grpc-server-addr --priority-queues":               `BMv2 +no .*without Thrift`,
		"--grpc-server-addr --thrift-port --priority-queues": `BMv2 +yes +1.2.4.17 (?s:.*)your own P4 +ready\s+your own templates +needs p4c 1.2.5.0`,
	} {
		if err := os.WriteFile("tool", []byte("#!/bin/sh\n[ $1 = --help ] && echo "+help+" || echo 1.2.4.17\n"), 0o755); err != nil {
			t.Fatal(err)
		}
		if stdout, _ := expect(t, exitDone, "doctor --bmv2 ./tool --p4c ./tool"); !regexp.MustCompile(want).MatchString(stdout) {
			t.Errorf("no %q in:\n%s", want, stdout)
		}
	}
	expectError(t, exitFailed, "generate --features red,credit --compile --p4c ./tool -o p4", "need p4c 1.2.5.0")
}
