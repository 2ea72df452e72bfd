//go:build unix

package publish

import (
	"bufio"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"os/exec"
	"strconv"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/core/internal/fault"
)

// roles are what the test binary does when a test starts it as a child.
var roles = map[string]func(root string) error{
	"hold": func(root string) error {
		s := Begin(Options{ExecutionID: "exec-7", Started: time.Date(2031, 5, 6, 7, 8, 9, 0, time.UTC)})
		defer s.Abort()
		if err := newTree.write(s, root); err != nil {
			return err
		}
		fmt.Println("ready")
		_, err := io.ReadAll(os.Stdin)
		return err
	},
	"churn": func(root string) error {
		fmt.Println("ready")
		for i := range 100_000 {
			if err := generation(fmt.Sprint(os.Getpid(), ".", i)).publish(root, Options{Durability: Relaxed}); err != nil {
				return err
			}
		}
		return nil
	},
}

func generation(text string) tree {
	tr := tree{}
	for _, name := range targets {
		tr[name] = text
	}
	return tr
}

func TestMain(m *testing.M) {
	role := roles[os.Getenv("PUBLISH_TEST_ROLE")]
	if role == nil {
		os.Exit(m.Run())
	}
	if err := role(os.Args[1]); err != nil {
		fmt.Println(err)
		os.Exit(1)
	}
}

func startChild(t *testing.T, role, root string) (pid int, kill func()) {
	cmd := exec.CommandContext(t.Context(), os.Args[0], root)
	cmd.Env = append(os.Environ(), "PUBLISH_TEST_ROLE="+role)
	_, err := cmd.StdinPipe()
	require.NoError(t, err)
	out, err := cmd.StdoutPipe()
	require.NoError(t, err)
	require.NoError(t, cmd.Start())
	line, _ := bufio.NewReader(out).ReadString('\n')
	require.Equal(t, "ready\n", line)
	return cmd.Process.Pid, func() {
		require.NoError(t, cmd.Process.Kill())
		require.ErrorContains(t, cmd.Wait(), "killed")
	}
}

func TestSecondProcessIsRefusedUntilTheFirstDies(t *testing.T) {
	root := oldTree.plant(t, tempDir(t))
	pid, kill := startChild(t, "hold", root)
	before := read(t, root)
	for _, name := range targets {
		_, err := touch(root, name)
		e := requireFault(t, err, fault.Refused, "E360")
		for _, want := range []string{name, strconv.Itoa(pid), hostname(), "exec-7", "2031-05-06T07:08:09Z"} {
			require.Contains(t, e.Message, want)
		}
	}
	require.Empty(t, repair(t, root))
	require.Equal(t, before, read(t, root))

	kill()
	warnings, err := touch(root, "b/three.csv")
	require.NoError(t, err)
	require.Len(t, warnings, 1)
	require.Contains(t, warnings[0], strconv.Itoa(pid))
	require.Equal(t, oldTree, read(t, root))
}

func TestRandomKillsLeaveOneGeneration(t *testing.T) {
	root := generation("first").plant(t, tempDir(t))
	random := rand.New(rand.NewPCG(3, 4))
	for range 100 {
		_, kill := startChild(t, "churn", root)
		time.Sleep(time.Duration(random.IntN(3000)) * time.Microsecond)
		kill()
		_, err := touch(root, targets...)
		require.NoError(t, err)
		got := read(t, root)
		require.Equal(t, generation(got[targets[0]]), got)
	}
}

func TestModesAreKeptAndNewFilesFollowTheUmask(t *testing.T) {
	defer syscall.Umask(syscall.Umask(0o027))
	root := oldTree.plant(t, tempDir(t))
	want := map[string]fs.FileMode{"a/one.csv": 0o666, "b/three.csv": 0o400, "a/two.csv": 0o640}
	for name := range oldTree {
		require.NoError(t, os.Chmod(root+"/"+name, want[name]))
	}
	require.NoError(t, newTree.publish(root, Options{}))
	for name, mode := range want {
		info, err := os.Stat(root + "/" + name)
		require.NoError(t, err)
		require.Equal(t, mode, info.Mode(), name)
	}
}

func TestSymlinksAreFollowed(t *testing.T) {
	root := oldTree.plant(t, tempDir(t))
	require.NoError(t, os.Mkdir(root+"/b/deep", 0o777))
	for link, to := range map[string]string{"jump": root + "/b/deep", "latest": "jump/../three.csv", "dangling": "new/file"} {
		require.NoError(t, os.Symlink(to, root+"/"+link))
	}
	t.Chdir(root)
	require.NoError(t, tree{"latest": "via link", "dangling": "made"}.publish(".", Options{}))
	require.Equal(t, tree{"a/one.csv": "old 1", "b/three.csv": "via link", "new/file": "made"}, read(t, root))
}

func TestFIFOIsWrittenInPlaceUntilItsReaderLeaves(t *testing.T) {
	root := tempDir(t)
	require.NoError(t, syscall.Mkfifo(root+"/pipe", 0o666))
	reader, err := os.OpenFile(root+"/pipe", os.O_RDONLY|syscall.O_NONBLOCK, 0)
	require.NoError(t, err)
	require.NoError(t, tree{"pipe": "streamed"}.publish(root, Options{}))
	got, err := io.ReadAll(reader)
	require.NoError(t, err)
	require.Equal(t, "streamed", string(got))

	s := Begin(Options{})
	defer s.Abort()
	require.NoError(t, tree{"pipe": "more", "file": "x"}.write(s, root))
	require.NoError(t, reader.Close())
	_, err = s.files[1].Write([]byte("x"))
	requireFault(t, err, fault.PipeClosed, "")
	requireFault(t, s.Commit(), fault.PipeClosed, "")
	require.Empty(t, read(t, root))
}
