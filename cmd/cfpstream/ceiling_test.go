package main

import (
	"strings"
	"testing"
	"testing/fstest"
)

func TestASizeHasOneReadingOrIsRefused(t *testing.T) {
	for flag, want := range map[string]int64{
		"512MiB": 512 << 20, "1.5G": 1_500_000_000, "2 gib": 2 << 30, "100000000": 100_000_000,
		"1,5G": 0, "1,500M": 0, "1,000,000,000": 0, "1.000.000": 0, "1.5": 0, "1 5G": 0, "1e9": 0, "-1G": 0, "0": 0, "9EiB": 0,
	} {
		if got, err := parseCeiling(flag); got != want || is[usageError](err) != (want == 0) {
			t.Errorf("%q is %d, %v; want %d", flag, got, err, want)
		}
	}
}

func TestTheLowestMemoryHighAboveTheProcessBinds(t *testing.T) {
	root := fstest.MapFS{
		"proc/self/cgroup":                        {Data: []byte("10:cpu:/other\n0::/user/job/step\n")},
		"sys/fs/cgroup/other/memory.high":         {Data: []byte("1000\n")},
		"sys/fs/cgroup/user/memory.high":          {Data: []byte("3000\n")},
		"sys/fs/cgroup/user/job/memory.high":      {Data: []byte("2000\n")},
		"sys/fs/cgroup/user/job/step/memory.high": {Data: []byte("max\n")},
	}
	if got := defaultCeiling(root); got.bytes != 2000 || !strings.Contains(got.origin, "memory.high") {
		t.Errorf("the ceiling is %v, want 2000 from memory.high", got)
	}
	if got := cgroupHigh(fstest.MapFS{}); got != highestCeiling {
		t.Errorf("without cgroups the limit is %d", got)
	}
}

func TestALowLimitLeavesRoomForASmallGraph(t *testing.T) {
	if got := (mappingLimit{bytes: 900 << 20, reserved: 1344 << 20}).ceiling(); got.bytes <= programBytes+runtimeBytes+8<<20 {
		t.Errorf("the ceiling is %v", got)
	}
}
