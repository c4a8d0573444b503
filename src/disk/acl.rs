//! Access control lists, which Linux keeps as extended attributes. acl(5) has their meaning.

use std::fs::File;
use std::io;
use std::path::Path;

use rustix::fs::{XattrFlags, fremovexattr, fsetxattr, getxattr};

const POSIX: &str = "system.posix_acl_access";
const NFS4: &str = "system.nfs4_acl";
/// No attribute is longer.
const LONGEST: usize = 1 << 16;

/// A POSIX list is a version and then entries, each of a tag (2 bytes), rights (2) and an id (4).
const VERSION_BYTES: usize = 4;
type Entry = [u8; 8];
const OWNER: u16 = 1;
const NAMED_USER: u16 = 2;

fn tag(entry: &Entry) -> u16 {
    u16::from_le_bytes([entry[0], entry[1]])
}

fn id(entry: &Entry) -> u32 {
    u32::from_le_bytes([entry[4], entry[5], entry[6], entry[7]])
}

fn read(path: &Path, attribute: &str) -> Option<Vec<u8>> {
    let mut value = vec![0; LONGEST];
    let length = getxattr(path, attribute, &mut value[..]).ok()?;
    value.truncate(length);
    Some(value)
}

/// Gives `file` the list of `model`, or none if that has none.
///
/// `former_owner` owns `model` but not `file`, and keeps their rights by an entry of their own.
pub(super) fn copy(model: &Path, file: &File, former_owner: Option<u32>) -> io::Result<()> {
    if let Some(list) = read(model, NFS4) {
        return Ok(fsetxattr(file, NFS4, &list, XattrFlags::empty())?);
    }
    let Some(mut list) = read(model, POSIX) else {
        // A new file may have inherited a list from its folder.
        fremovexattr(file, POSIX).ok();
        return Ok(());
    };
    if let Some(user) = former_owner {
        grant_owners_rights(&mut list, user);
    }
    Ok(fsetxattr(file, POSIX, &list, XattrFlags::empty())?)
}

fn grant_owners_rights(list: &mut Vec<u8>, user: u32) {
    let body = list.split_off(VERSION_BYTES.min(list.len()));
    let mut entries: Vec<Entry> = body.as_chunks().0.to_vec();
    if let Some(&(mut granted)) = entries.iter().find(|entry| tag(entry) == OWNER) {
        granted[..2].copy_from_slice(&NAMED_USER.to_le_bytes());
        granted[4..].copy_from_slice(&user.to_le_bytes());
        entries.retain(|entry| tag(entry) != NAMED_USER || id(entry) != user);
        entries.push(granted);
        // The system takes them in no other order.
        entries.sort_by_key(|entry| (tag(entry), id(entry)));
    }
    list.extend(entries.as_flattened());
}
