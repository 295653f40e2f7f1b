//! What Unix and Windows do differently when a file is synced and replaced.

pub(crate) use self::own::{is_held, rename, sync};

#[cfg(unix)]
mod own {
    use std::fs::{self, File};
    use std::io;
    use std::path::Path;

    use rustix::io::Errno;

    /// On macOS `sync_data` asks for `F_FULLFSYNC`, which network shares lack. Some disks have no `fsync` either.
    pub fn sync(file: &File) -> io::Result<()> {
        let lacking = [Errno::NOTSUP, Errno::OPNOTSUPP, Errno::NOTTY, Errno::NOSYS, Errno::INVAL];
        let is_lacking =
            |error: &io::Error| Errno::from_io_error(error).is_some_and(|code| lacking.contains(&code));
        match file.sync_data() {
            Err(error) if is_lacking(&error) => rustix::fs::fsync(file)
                .or_else(|code| if lacking.contains(&code) { Ok(()) } else { Err(code.into()) }),
            outcome => outcome,
        }
    }

    /// Unix replaces an open file, but not one that is locked, or that a program holds on a Windows share.
    pub fn is_held(path: &Path) -> bool {
        let refusal = path.is_file().then(|| File::options().write(true).open(path).err()).flatten();
        matches!(refusal.as_ref().and_then(Errno::from_io_error), Some(Errno::BUSY | Errno::PERM))
    }

    pub fn rename(from: &Path, to: &Path) -> io::Result<()> {
        fs::rename(from, to)
    }
}

#[cfg(windows)]
mod own {
    use std::fs::{self, File};
    use std::io;
    use std::os::windows::fs::OpenOptionsExt;
    use std::path::Path;
    use std::time::Duration;

    /// The right of access that replacing a file takes.
    const DELETE: u32 = 0x1_0000;
    const ERROR_INVALID_FUNCTION: i32 = 1;
    const ERROR_ACCESS_DENIED: i32 = 5;
    const ERROR_SHARING_VIOLATION: i32 = 32;
    const ERROR_NOT_SUPPORTED: i32 = 50;

    /// Some network and virtual disks cannot flush.
    pub fn sync(file: &File) -> io::Result<()> {
        file.sync_data().or_else(|error| match error.raw_os_error() {
            Some(ERROR_INVALID_FUNCTION | ERROR_NOT_SUPPORTED) => Ok(()),
            _ => Err(error),
        })
    }

    pub fn is_held(path: &Path) -> bool {
        let opened =
            || patiently(&[ERROR_SHARING_VIOLATION], || File::options().access_mode(DELETE).open(path));
        path.is_file() && opened().is_err_and(|error| error.raw_os_error() == Some(ERROR_SHARING_VIOLATION))
    }

    pub fn rename(from: &Path, to: &Path) -> io::Result<()> {
        patiently(&[ERROR_SHARING_VIOLATION, ERROR_ACCESS_DENIED], || fs::rename(from, to))
    }

    /// Virus scanners and indexers hold a file for a moment, so these errors are waited out for about a second.
    fn patiently<T>(passing: &[i32], attempt: impl Fn() -> io::Result<T>) -> io::Result<T> {
        for pause in [10, 30, 100, 300, 600] {
            match attempt() {
                Err(error) if error.raw_os_error().is_some_and(|code| passing.contains(&code)) => {
                    std::thread::sleep(Duration::from_millis(pause))
                }
                outcome => return outcome,
            }
        }
        attempt()
    }
}
